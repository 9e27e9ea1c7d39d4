"""Mocks of the vendors' LSL connectors: each stream described as its program describes it."""

from amplifier import stream_info


def _typed(labels, kind, unit="microvolts", **more):
    return [{"label": label, "type": kind, "unit": unit, **more} for label in labels]


def biosemi(banks="AB"):
    pins = [f"{bank}{number}" for bank in banks for number in range(1, 33)]
    channels = _typed(["Trig1"], "Trigger") + _typed(pins, "EEG")
    channels += _typed([f"EX{number}" for number in range(1, 9)], "EXG")
    return stream_info(channels, "BioSemi", rate_hz=512, source_id="BioSemi-1")


def live_amp():
    channels = _typed(["C3", "Cz"], "EEG") + _typed(["TA", "HEOG"], "bipolar")
    channels += _typed(["ACC_X"], "ACC", "milliGs") + _typed(["SampleCounter"], "SampleCounter", "")
    channels += _typed(["STETriggerIn"], "Trigger", "integer")
    channels += _typed(["STESync"], "SyncPulse", "integer")
    name, facts = "LiveAmpSN-054203-0077", {"acquisition/manufacturer": "Brain Products"}
    return stream_info(channels, name, source_id=name, facts=facts)


def acti_champ():
    channels = _typed(["1", "2"], "EEG") + _typed(["AUX_1"], "AUX")
    channels += _typed(["Markers"], "Markers", "") + _typed(["SampleCounter"], "SampleCounter", "")
    return stream_info(channels, "actiCHamp-17010768", source_id="17010768")


def brain_amp():
    channels = _typed(["C3", "C4"], "EEG", scaling_factor="0.100000")
    channels += _typed(["triggerStream"], "EEG", "code")
    return stream_info(channels, "BrainAmpSeries-1", format="int16", source_id="BrainAmpSeries_1_9")


def nautilus():
    channels = _typed(["Cz"], "EEG", "uV", impedance="8200.000000")
    channels += _typed(["C3"], "EEG", "uV", impedance="41000.000000")
    for label, kind, unit in [
        ("ACC X", "Accelerometer", "g"),
        ("Counter", "Counter", "samples"),
        ("Link Quality", "LinkQuality", "unknown"),
        ("Battery Level", "BatteryLevel", "unknown"),
        ("Digital IOs", "DigitalIOs", "unknown"),
        ("Validation Indicator", "ValidationIndicator", "unknown"),
    ]:
        channels += _typed([label], kind, unit, impedance="0.000000")
    name = "NB-2016.08.01"
    return stream_info(channels, name, source_id=name, facts={"acquisition/manufacturer": "g.Tec"})


def unicorn(split=False):
    if split:
        return stream_info(8, "Unicorn_EEG", source_id="UN-2023.07.40")
    return stream_info(17, "Unicorn", "Data", source_id="UN-2023.07.40")


def openbci_gui():
    return stream_info(8, "obci_eeg1", "EXG", source_id="openbcigui")
