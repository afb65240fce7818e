"""Lists the packages, and builds the canvas's page. The rest of the build is in pyproject.toml."""

import shutil
import subprocess
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

# The folders install under sunspan.*, so that a user's own blocks.py cannot shadow them.
FOLDERS = {"sunspan": "app"} | {
    f"sunspan.{folder}": folder
    for folder in ("analyses", "base", "blocks", "examples", "graphs", "inputs", "runner")
}
WEB, PAGE = Path("app/canvas/web"), Path("app/canvas/static")


def is_newer(made, sources):
    return made.exists() and all(made.stat().st_mtime >= source.stat().st_mtime for source in sources)


def npm(*arguments):
    if not (program := shutil.which("npm")):
        raise OSError("npm was not found")
    subprocess.run([program, *arguments], cwd=WEB, stdin=subprocess.DEVNULL, check=True, timeout=600)


class BuildWithPage(build_py):
    """Only `sunspan edit` needs the page, and says so if it is missing. So the build goes on without it."""

    def run(self):
        sources = [path for path in [*WEB.glob("*"), *WEB.glob("src/**/*")] if path.is_file()]
        is_current = is_newer(PAGE / "page.js", sources)
        try:
            if not (is_current and self.editable_mode):
                if not is_newer(WEB / "node_modules/.package-lock.json", [WEB / "package-lock.json"]):
                    npm("ci", "--include=dev", "--ignore-scripts", "--no-audit", "--fetch-retries=1")
                npm("run", "build")
        except (OSError, subprocess.SubprocessError) as error:
            self.warn(f"The page of `sunspan edit` was not built: {error}")
            if not is_current:  # an older page may not understand this server
                shutil.rmtree(PAGE, ignore_errors=True)
        shutil.rmtree(Path(self.build_lib, "sunspan/canvas/static"), ignore_errors=True)
        super().run()


setup(
    cmdclass={"build_py": BuildWithPage},
    package_dir=FOLDERS,
    packages=[
        *FOLDERS,
        *(f"{name}.{sub}" for name, folder in FOLDERS.items() for sub in find_packages(folder)),
    ],
)
