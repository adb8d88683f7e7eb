"""start.py, on a stand-in project that installs in a moment and needs no network."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from tests.workbook import PROJECT

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'

# Builds a package adjustlib that prints its arguments. Files in the project make it misbehave.
BACKEND = """
import os, pathlib, zipfile

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    if os.path.exists("interrupt"):
        os.kill(os.getppid(), 9)
    needs = "Requires-Dist: absent-package\\n" if os.path.exists("needs_download") else ""
    name, info = "adjustlib-1-py3-none-any.whl", "adjustlib-1.dist-info/"
    with zipfile.ZipFile(pathlib.Path(wheel_directory, name), "w") as wheel:
        wheel.writestr("adjustlib/__main__.py", "import sys; print(sys.argv[1:]); sys.exit(7)")
        metadata = "Metadata-Version: 2.1\\nName: adjustlib\\nVersion: 1\\nProvides-Extra: test\\n"
        wheel.writestr(info + "METADATA", metadata + needs)
        wheel.writestr(info + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(info + "RECORD", "")
    return name
"""


def make_project(folder):
    folder.mkdir()
    shutil.copy(PROJECT / "start.py", folder)
    shutil.copytree(PROJECT / "launcher", folder / "launcher")
    (folder / "pyproject.toml").write_text(PYPROJECT)
    (folder / "backend.py").write_text(BACKEND)
    (folder / "constraints.txt").touch()
    return folder


def start(project, *arguments, before=""):
    """Returns the exit status and all output. pip's only index is a closed port on loopback."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    run = f"sys.path[0] = {str(project)!r}; runpy.run_path(sys.argv.pop(1), None, '__main__')"
    command = [
        sys.executable,
        "-c",
        f"import runpy, sys\n{before}\n{run}",
        project / "start.py",
    ]
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        variables["PIP_INDEX_URL"] = f"http://127.0.0.1:{closed.getsockname()[1]}"
        variables |= {"PIP_CONFIG_FILE": os.devnull, "NO_PROXY": "127.0.0.1"}
        done = subprocess.run(
            [*command, *arguments], cwd=project.parent, env=variables, capture_output=True
        )
    return done.returncode, (done.stdout + done.stderr).decode(errors="replace")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    project = make_project(tmp_path_factory.mktemp("start") / "my survey course")
    status, output = start(project)
    assert status == 7 and "Successfully installed" in output, output
    return project


def test_a_second_start_installs_nothing_and_passes_its_arguments_on(installed):
    status, output = start(installed, "--port", "9000")
    assert status == 7
    assert output.strip() == str(["lab", str(installed / "my_workbook"), "--port", "9000"])


def test_without_a_network_it_says_so_and_keeps_what_worked(installed):
    (installed / "needs_download").touch()
    status, output = start(installed, "install")
    (installed / "needs_download").unlink()
    assert status == 1 and "Connect to the internet" in output and "Traceback" not in output
    assert "Installing" not in start(installed)[1]


@pytest.mark.skipif(os.name != "posix", reason="Windows does not report that pip was killed")
def test_new_pins_are_installed_and_an_interrupted_install_mends_itself(installed):
    (installed / "constraints.txt").write_text("numpy==2\n")
    (installed / "interrupt").touch()
    assert start(installed)[0] == 1
    (installed / "interrupt").unlink()
    status, output = start(installed)
    assert status == 7 and "mending" in output


def test_a_half_made_environment_is_made_again(tmp_path):
    project = make_project(tmp_path / "project")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", project / ".venv"], check=True)
    assert start(project)[0] == 7


@pytest.mark.parametrize(
    ("before", "arguments", "sentence"),
    [
        ("sys.version_info = (3, 9, 1)", [], "needs Python 3.11 or later, and this is Python 3.9"),
        ("sys.modules['venv'] = None", [], "lacks the venv module"),
        ("sys.modules['ensurepip'] = None", [], "apt install python3."),
        ("", ["tset"], "There is no command 'tset'"),
    ],
)
def test_what_cannot_start_says_what_to_do(tmp_path, before, arguments, sentence):
    status, output = start(make_project(tmp_path / "project"), *arguments, before=before)
    assert status and sentence in output and "Traceback" not in output
