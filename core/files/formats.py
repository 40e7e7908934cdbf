"""The formats that are read, and how a path is matched to one."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..base.errors import PremotorError, how_to_get
from ..base.text import tr


@dataclass(frozen=True)
class Format:
    name: str
    endings: tuple[str, ...]
    reader: str
    """A function in `readers/`. It is imported when it is needed, since some load slowly."""
    beginnings: tuple[bytes, ...] = ()
    """Its first bytes, where formats share an ending."""
    package: str = ""
    """What MNE needs for it, from the extra `formats`."""


_NIHON_KOHDEN = (b"EEG-", b"QI-403A", b"DAE-2100")
_EGI_VERSIONS = tuple(bytes([0, 0, 0, version]) for version in range(2, 8))
FORMATS = (
    Format("EDF", (".edf", ".bdf", ".rec"), "edf.open_edf"),
    Format("BrainVision", (".vhdr",), "brainvision.open_brainvision"),
    Format("GDF", (".gdf",), "gdf.open_gdf"),
    Format("MATLAB 7.3", (".set",), "through_mne.open_eeglab", (b"MATLAB 7.3",), "pymatreader"),
    Format("EEGLAB", (".set",), "through_mne.open_eeglab"),
    Format("FIF", (".fif", ".fif.gz"), "through_mne.open_fif"),
    Format("XDF", (".xdf",), "xdf.open_xdf"),
    Format("ANT Neuro", (".cnt",), "makers.open_ant", (b"RIFF", b"RF64"), "antio"),
    Format("Neuroscan", (".cnt",), "makers.open_neuroscan"),
    Format("Curry", (".cdt", ".dap"), "makers.open_curry", package="curryreader"),
    Format("EGI MFF", (".mff",), "makers.open_mff", package="mffpy"),
    Format("EGI", (".raw",), "makers.open_egi", _EGI_VERSIONS),
    Format("Nihon Kohden", (".eeg",), "makers.open_nihon_kohden", _NIHON_KOHDEN),
    Format("Text", (".csv", ".tsv", ".txt"), "table.open_table"),
)
SUFFIXES = tuple(dict.fromkeys(ending for each in FORMATS for ending in each.endings))
PATTERNS = (*(f"*{ending}" for ending in SUFFIXES), "*.EEG", "signal1.bin")
"""For a file chooser. An EGI recording is a folder, so the file with its EEG stands for it."""
_PARTS_OF = {
    ".vhdr": (".eeg", ".vmrk", ".dat", ".seg"),
    ".set": (".fdt",),
    ".dap": (".dat", ".rs3", ".cef", ".ceo"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".eeg": (".21e", ".log", ".pnt"),
}


def is_folder_recording(path: Path) -> bool:
    return path.suffix.lower() == ".mff" and path.is_dir()


def main_file(path: Path) -> Path:
    """The file or folder by which a recording is opened, given any of its parts."""
    if is_folder_recording(path.parent) and path.suffix.lower() in (".bin", ".xml"):
        return path.parent
    for main, parts in _PARTS_OF.items():
        for part in parts:
            if path.name.lower().endswith(part):
                found = namesake(path.parent, path.name[: -len(part)], main)
                if found:
                    return found
    return path


def parts_of(path: Path) -> list[Path]:
    """The other files that make up a recording."""
    path = main_file(path)
    if is_folder_recording(path):
        return sorted(path.iterdir())
    parts = (namesake(path.parent, path.stem, e) for e in _PARTS_OF.get(path.suffix.lower(), ()))
    return [part for part in parts if part]


def namesake(folder: Path, stem: str, ending: str) -> Path | None:
    """Files from Windows have their endings in either case."""
    paths = (folder / (stem + spelt) for spelt in (ending, ending.lower(), ending.upper()))
    return next((path for path in paths if path.is_file()), None)


def format_of(path: Path) -> Format:
    beginning = b""
    if path.is_file():
        with path.open("rb") as file:
            beginning = file.read(16)
    for each in FORMATS:
        if path.name.lower().endswith(each.endings) and beginning.startswith(
            each.beginnings or b""
        ):
            if each.package and not find_spec(each.package):
                cause = tr(
                    "It is in the {name} format, which needs the package {package}.",
                    name=each.name,
                    package=each.package,
                )
                raise PremotorError(cause, f"{how_to_get('formats')}\n{how_to_convert()}")
            return each
    raise PremotorError(tr("Premotor does not read this kind of file."), _advice_for(path))


def how_to_convert() -> str:
    return tr("The program that recorded it may also export it as EDF+, BDF or BrainVision.")


def _advice_for(path: Path) -> str:
    ending = path.suffix.lower()
    advice = {
        (".eeg", ".vmrk", ".dat", ".fdt", ".dpa", ".dpo", ".rs3"): tr(
            "If it is part of a recording, keep its header (.vhdr, .set, .cdt or .dap) beside it, "
            "under the same name."
        ),
        (".mat",): tr(
            "In MATLAB, import it into EEGLAB and save it as a .set (pop_importdata, "
            "pop_saveset), or write the signal as CSV with a column for each channel."
        ),
        (".xls", ".xlsx", ".ods", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".json"): tr(
            "Save the signal as CSV, with a column for each channel and their names in a first row."
        ),
        (".zip", ".gz", ".xdfz", ".mfz", ".7z", ".rar", ".tar"): tr("Unpack it first."),
        (".ov",): tr("Convert it to CSV, EDF or GDF with openvibe-convert."),
        (".ahdr", ".data", ".lay", ".nedf", ".ns3", ".nxe", ".sqd", ".con"): tr(
            'MNE-Python converts it: mne.io.read_raw("{name}").save("converted_raw.fif").',
            name=path.name,
        ),
    }
    own = [text for endings, text in advice.items() if ending in endings]
    known = tr("Premotor reads: {ends}.", ends=" ".join(SUFFIXES))
    return " ".join([*own, how_to_convert(), known])
