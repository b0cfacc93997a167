"""What the default cleaning adds to the time of an ingest, against the recipe `default-1`, which has none."""

import statistics
import tempfile
from pathlib import Path

import pandas as pd
from harness import data_folder, machine, print_table, run_command

from epochgraph.graphstore.temporary import temporary_home
from epochgraph.ingest import load_recipe

RECORDINGS, ROUNDS = 30, 3


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, temporary_home(brief=False) as home:
        recipe = Path(folder, "cleaning.toml")
        kinds = [step.kind for step in load_recipe("default-1").steps]
        recipe.write_text('storage = "full"\n' + "".join(f'[[build]]\nkind = "{kind}"\n' for kind in kinds))
        arms = {"default-1": "default-1", "with cleaning": recipe, "the default": "default"}
        for cohort, expand in (("epilepsy", "auto"), ("epilepsy", "none"), ("arithmetic", "none")):
            table = pd.read_csv(data_folder() / cohort / "manifest.csv").head(RECORDINGS)
            manifest = Path(folder, "manifest.csv")
            table.assign(path=[data_folder() / cohort / path for path in table["path"]]).to_csv(
                manifest, index=False
            )
            times: dict[str, list[float]] = {arm: [] for arm in arms}
            # The very first round starts the server and compiles the kernels.
            for turn in range(ROUNDS + (not rows)):
                for arm, chosen in arms.items():
                    name = f"{cohort} {expand} {arm} {turn}"
                    command = ["ingest", manifest, "--cohort", name, "--expand", expand, "--quiet"]
                    times[arm].append(run_command([*command, "--recipe", chosen], home.root)[0])
            first, *others = (statistics.median(own[-ROUNDS:]) for own in times.values())
            title = f"{len(table)} of `{cohort}`, `--expand {expand}`"
            rows.append([title, f"{first:.1f} s", *(f"{other / first:.2f}×" for other in others)])
    print(machine())
    print_table(["recordings", *arms], rows)


if __name__ == "__main__":
    main()
