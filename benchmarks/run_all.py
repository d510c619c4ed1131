"""Run every benchmark, one at a time, and print what fell short. `--quick` is passed on."""

import subprocess
import sys
from pathlib import Path


def main():
    short = []
    for script in sorted(Path(__file__).parent.glob("*.py")):
        if script.name == Path(__file__).name or "__main__" not in script.read_text("utf-8"):
            continue
        print(f"== {script.name}", flush=True)
        done = subprocess.run(
            [sys.executable, script, *sys.argv[1:]], stderr=subprocess.PIPE, text=True
        )
        if done.returncode:
            last_words = done.stderr.strip().rpartition("\n")[2]
            short.append(f"{script.name}: {last_words}")
    print("\n".join(["== Fell short:", *short]) if short else "== Nothing fell short.")
    sys.exit(bool(short))


if __name__ == "__main__":
    main()
