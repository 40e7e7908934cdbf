"""Known serial devices, each as the options that it would otherwise need in its address."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...base.text import tr


@dataclass(frozen=True)
class Preset:
    title: str
    advice: str
    options: Mapping[str, str]
    can_stay_on: bool = True
    is_tried: bool = False
    """Whether Premotor has driven the real device."""


_ONE_BYTE_PULSE = {"baud": "115200", "move": "01", "stop": "00", "pulse": "0.01"}
# The maker's example leaves FF on closing. We leave 00, because FF would start a device.
_TRIGGERBOX_ADVICE = tr(
    "It signals on bit 0. Its lines can be on before Premotor connects, so switch the robot or "
    "stimulator on last."
)

PRESETS = {
    "triggerbox": Preset(tr("Brain Products TriggerBox"), _TRIGGERBOX_ADVICE, _ONE_BYTE_PULSE),
    "triggerbox-plus": Preset(
        tr("Brain Products TriggerBox Plus"),
        _TRIGGERBOX_ADVICE,
        {**_ONE_BYTE_PULSE, "baud": "2000000"},
    ),
    "biosemi": Preset(
        tr("BioSemi USB Trigger Interface"),
        tr("It signals on trigger 1, and ends each pulse itself after 8 ms. It cannot stay on."),
        {**_ONE_BYTE_PULSE, "boot": "3"},
        can_stay_on=False,
    ),
    "cedrus": Preset(
        tr("Cedrus StimTracker or c-pod"),
        tr("It signals on the first output line."),
        # "mh" and two bytes set the lines. "mp" and 0 ms undo a pulse length that was left set.
        {
            "baud": "115200",
            "setup": "6d7000000000",
            "move": "6d680100",
            "stop": "6d680000",
            "pulse": "0.01",
        },
    ),
    "arduino": Preset(
        tr("Arduino Uno with Premotor's sketch"),
        tr("It signals on pin 8, for the time that is set in the sketch premotor_link."),
        {"baud": "115200", "oneway": "0", "boot": "2"},
    ),
}
