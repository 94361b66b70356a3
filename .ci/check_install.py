"""Install rbdo outside the checkout, from a wheel and from a git URL, and do the README's job with each.

The wheel's installation is made read-only and gets no home folder to cache in. Root ignores permissions, so under
root that half runs as the user nobody.
"""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOBODY = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
CC2_BETA = 3.8


def run(*command, **options):
    return subprocess.run([str(part) for part in command], check=True, stdout=subprocess.PIPE, **options).stdout


def require(condition, fault):
    if not condition:
        sys.exit(f"check_install: {fault}")


def pip(*arguments, python=sys.executable):
    run(sys.executable, "-m", "pip", "--python", python, "--quiet", "--disable-pip-version-check", *arguments)


def check_contents(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    tops = {name.split("/")[0] for name in names if ".dist-info/" not in name}
    require(tops == {"rbdo"}, f"the wheel adds the top-level names {tops}")
    require("rbdo/py.typed" in names, "py.typed is missing")
    require(any(name.endswith("/licenses/LICENSE") for name in names), "the licence is missing")
    examples = {name.removeprefix("rbdo/_data/examples/") for name in names if name.startswith("rbdo/_data/examples/")}
    require(examples == {path.name for path in ROOT.glob("runs/*.toml")}, f"the examples are {sorted(examples)}")


def shared_python():
    """An interpreter that the unprivileged user may run; one in root's home is not."""
    for python in (sys.executable, "/usr/bin/python3"):
        try:
            run(python, "-c", "import sys; sys.exit(sys.version_info < (3, 11))", cwd="/", **NOBODY)
        except (OSError, subprocess.CalledProcessError):
            continue
        return python
    sys.exit("check_install: no Python 3.11 or later can be run by the user nobody")


def set_writable(folder, writable):
    run("chmod", "-R", "u+w" if writable else "a+rX,a-w", folder)


def main_job(venv, work, home, **user):
    work.mkdir()
    work.chmod(0o777)
    options = {"cwd": work, "env": {"PATH": os.defpath, "HOME": str(home)}, **user}
    rbdo = venv / "bin" / "rbdo"
    require(b"IPB1000" in run(rbdo, "sections", "IPB", **options), "the catalogue is missing")
    (work / "shed.toml").write_bytes(run(rbdo, "example", "shed", **options))
    result = json.loads(run(rbdo, "optimize", "shed.toml", "--report", "shed.html", "--json", **options))
    require(
        result["feasible"] and result["system"]["collapse"] == "advanced", "there is no feasible second-order design"
    )
    require(result["system"]["beta"] > CC2_BETA, f"the system's index is {result['system']['beta']}")
    require(b"Bill of steel" in (work / "shed.html").read_bytes(), "the report is incomplete")
    return result["mass_kg"]


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scratch.chmod(0o755)
        venv, python = scratch / "venv", scratch / "venv" / "bin" / "python"
        pip("wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        (wheel,) = scratch.glob("*.whl")
        check_contents(wheel)
        run(shared_python(), "-m", "venv", "--without-pip", venv)

        pip("install", wheel, python=python)
        set_writable(venv, False)
        try:
            mass = main_job(venv, scratch / "from-wheel", home=venv, **NOBODY)
        finally:
            set_writable(venv, True)
        print(f"From the wheel, read-only and unprivileged: {mass:.1f} kg")

        pip("install", "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}", python=python)
        print(f"From the git URL: {main_job(venv, scratch / 'from-git', home=scratch):.1f} kg")


if __name__ == "__main__":
    main()
