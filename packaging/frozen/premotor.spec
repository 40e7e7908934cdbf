# PyInstaller's recipe. Run it with "python packaging/run.py freeze".
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

HERE = Path(SPECPATH)
sys.path.insert(0, str(HERE))
import accessories

IS_WINDOWS = sys.platform == "win32"
UNUSED = (
    *("libqgtk3", "libatk", "libcairo", "libgdk", "libgtk", "libpango"),  # GTK's look.
    *("eglfs", "libqvnc", "libqlinuxfb", "libqvkkhrdisplay", "Qt6/translations"),
    *("libstdc++", "libgcc_s"),  # A newer system's graphics drivers need that system's own.
    "direct_url.json",  # It names the folder of the build.
)


def is_used(entry):
    return not any(part in Path(entry[0]).as_posix() for part in UNUSED)


analysis = Analysis(
    [str(HERE / "entry.py")],
    # Pages, commands and readers are imported by name, and so is most of MNE. pylsl's own hook
    # brings liblsl.
    hiddenimports=[
        *(name for top in ("app", "core") for name in collect_submodules(f"premotor.{top}")),
        *collect_submodules("mne", lambda name: not name.startswith(("mne.gui", "mne.commands"))),
        *collect_submodules("joblib.externals.loky"),
        *collect_submodules("serial.urlhandler"),
    ],
    datas=[
        *collect_data_files("premotor.resources"),
        *collect_data_files("mne"),  # Montages, and the .pyi files that its lazy imports read.
        *collect_data_files("mne_bids"),
        *copy_metadata("premotor", recursive=True),
        *copy_metadata("mne-bids"),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "QtAgg", "pdf", "svg"]}},
    # BrainFlow bundles its makers' libraries, under licences that are not ours to pass on.
    excludes=["brainflow", "tkinter", "torch", "distributed", "dask", "pytest", "setuptools"],
    # MNE reads its own source, and its readers look for "*/mne/io/*" in their frames' file names.
    module_collection_mode={"mne": "pyz+py", "mne.io": "py"},
)
binaries = [entry for entry in analysis.binaries if is_used(entry)]
datas = [entry for entry in analysis.datas if is_used(entry)]
archive = PYZ(analysis.pure)
icon = accessories.draw_icon(Path(workpath, "premotor.ico" if IS_WINDOWS else "premotor.png"))
# On Windows a program either has a console or has none, so there are two.
has_console = {"premotor": True} | ({"premotor-window": False} if IS_WINDOWS else {})
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        icon=str(icon) if IS_WINDOWS else None,
    )
    for name, console in has_console.items()
]
folder = Path(COLLECT(*programs, binaries, datas, name="premotor").name)

shutil.copy(icon, folder)
accessories.add_licences(folder, [Path(source) for _, source, _ in binaries])
if sys.platform == "linux":
    for name in ("premotor.desktop", "add-to-menu.sh"):
        shutil.copy(HERE / name, folder)
