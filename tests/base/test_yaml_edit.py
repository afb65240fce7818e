import copy
import random
import re

import pytest
import yaml

from sunspan import InputError
from sunspan.base.text import as_written
from sunspan.base.yaml_edit import GONE, Renamed, comments_of, root_of, with_change, with_data
from sunspan.graphs.document.sections import EXAMPLES

TEXT = """\
# top
blocks:
  a: {type: Gain, gain: 2}  # twice at 25 °C
  b:
    type: Sum   # adds
    # the first term
    x: "a.value"
outputs:
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        (lambda t: with_change(t, ["blocks", "a", "gain"], "3 K"), "gain: 2", "gain: 3 K"),
        (lambda t: with_change(t, ["blocks", "a", "file"], "sample:x"), "2}", '2, file: "sample:x"}'),
        (lambda t: with_change(t, ["blocks", "b", "x"], 1.5), '"a.value"', '"1.5"'),
        (lambda t: with_change(t, ["blocks", "b", "y"], 1), 'value"\n', 'value"\n    y: 1\n'),
        (
            lambda t: with_change(t, ["blocks", "c"], {"type": "Min"}),
            'value"\n',
            'value"\n  c: {type: Min}\n',
        ),
        (lambda t: with_change(t, ["outputs"], {"o": "b.value"}), "outputs:\n", "outputs:\n  o: b.value\n"),
        (
            lambda t: with_change(t, ["layout"], {"a": [1, 2]}),
            "outputs:\n",
            "outputs:\nlayout:\n  a: [1, 2]\n",
        ),
        (lambda t: with_change(t, ["blocks", "a", "type"], GONE), "type: Gain, ", ""),
        (lambda t: with_change(t, ["blocks", "a", "gain"], GONE), ", gain: 2", ""),
        (lambda t: with_change(t, ["blocks", "a"], GONE), "a: {type: Gain, gain: 2}  ", ""),
        (lambda t: with_change(t, ["blocks", "b", "x"], GONE), '    x: "a.value"\n', ""),
        (lambda t: with_change(t, ["sweep"], GONE), "top", "top"),
        (lambda t: with_change(t, ["blocks", "b"], Renamed("total", "b")), "  b:", "  total:"),
    ],
)
def test_an_edit_changes_only_its_own_bytes(edit, old, new, newline, mark):
    assert edit(mark + TEXT.replace("\n", newline)) == mark + TEXT.replace(old, new).replace("\n", newline)


@pytest.mark.parametrize("text", ["", "# empty\n", "# no line end"])
def test_a_section_can_be_added_to_an_empty_file(text):
    changed = with_change(text, ["blocks"], {"a": {"type": "Gain"}})
    assert changed.startswith(text)
    assert changed.rstrip().endswith("blocks:\n  a: {type: Gain}")


def test_a_section_is_added_inside_an_empty_documents_marks():
    assert with_change("--- # mine\n...\n", ["format"], 1) == "--- # mine\nformat: 1\n...\n"


def test_an_alias_is_changed_alone_and_its_anchor_is_refused():
    text = "a: &shared {x: 1, y: 2}\nb: *shared\n"
    assert yaml.safe_load(with_change(text, ["b", "x"], 3)) == {"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 2}}
    with pytest.raises(InputError, match=r"a\.x cannot be changed alone.*anchor"):
        with_change(text, ["a", "x"], 3)


def test_a_span_runs_from_the_key_to_the_end_of_its_value():
    blocks = root_of(TEXT).children["blocks"].children
    assert TEXT[slice(*blocks["b"].children["x"].span)] == 'x: "a.value"'
    assert TEXT[slice(*blocks["a"].span)] == "a: {type: Gain, gain: 2}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_for_editing_gives_its_bytes_back(encoding):
    text, found = as_written(TEXT.encode(encoding))
    assert text.lstrip("\ufeff") == TEXT
    assert text.encode(found) == TEXT.encode(encoding)


@pytest.mark.parametrize(
    "form",
    [
        "a: [@, @, @, @]\n",
        "a:\n- @  # @\n- @  # @\n- @\n- @  # @",
        "a: [\n  @,  # @\n  @,\n  @,  # @, too\n  @  # @\n]\n",
        "a: [\r\n  @, @,\r\n  @,  # @\r\n  @,\r\n]\r\n",
        "a: [ @  # @\n   , @\n   , @  # @\n   , @ ]\n",
        "a:\n  -\n    @\n  - @\n  -  # @\n    @\n  - @\n",
    ],
)
def test_a_list_in_any_style_can_become_any_other_list(form):
    chance = random.Random(form)
    for _ in range(40):
        text = re.sub("@", lambda _: chance.choice("pqrst"), form)
        wanted = chance.choices([*"pqrstuv", {"name": "p"}], k=chance.randint(1, 7))
        changed = with_data(text, {"a": wanted})
        assert yaml.safe_load(changed) == {"a": wanted}
        assert sorted(comments_of(changed)) == sorted(comments_of(text))


def paths_in(data, above=()):
    for key, value in data.items():
        yield (*above, key)
        if isinstance(value, dict):
            yield from paths_in(value, (*above, key))


def without_empties(data):
    if not isinstance(data, dict):
        return data
    return {key: without_empties(value) for key, value in data.items()} or ""


VALUES = ["3 K", "a: b", "x # y", "it's", "-1", "null", "[", "two\nlines", "é", ["1", "b"], {"k": {"m": "1"}}]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_random_edits_keep_every_comment_and_read_as_asked(path):
    chance = random.Random(path.stem)
    original = text = path.read_text(encoding="utf-8")
    data = yaml.load(text, yaml.BaseLoader)
    for turn in range(15):
        *above, key = chance.choice(list(paths_in(data)))
        parent = data
        for each in above:
            parent = parent[each]
        action, value, name = chance.randrange(4), copy.deepcopy(chance.choice(VALUES)), f"new{turn}"
        if action == 0:
            text, _ = with_change(text, [*above, key], GONE), parent.pop(key)
        elif action == 1:
            text, parent[name] = with_change(text, [*above, key], Renamed(name, key)), parent.pop(key)
        else:
            key = name if action == 2 else key
            text, parent[key] = with_change(text, [*above, key], value), value
    assert without_empties(yaml.load(text, yaml.BaseLoader)) == without_empties(data)
    assert sorted(comments_of(text)) == sorted(comments_of(original))
    assert all(line[line.index("# ") :] in text for line in original.splitlines() if "# " in line)
