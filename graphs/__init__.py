"""From YAML to what the runner needs: document -> expand -> wiring -> lint -> study."""
