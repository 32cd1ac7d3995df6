import pytest


@pytest.fixture(scope="session")
def write_edf():
    """Writes waveforms as an EDF+ file of one-second records, or a BDF if the name says so."""

    def write(path, waveforms):
        import edfio

        file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
        signals = [
            signal(w.samples.astype(float), w.rate_hz, label=w.name, physical_dimension=w.unit)
            for w in waveforms
        ]
        path.parent.mkdir(parents=True, exist_ok=True)
        file(signals, annotations=[]).write(path)
        return path

    return write


@pytest.fixture(scope="session")
def eeg_demo(new_lake, tmp_path_factory):
    """The demo's cohort as `sim`, with fewer surrogates. Tests only read it."""
    from assets.eeg.demo import simulate

    folder = tmp_path_factory.mktemp("eeg")
    settings = [f"{key}={value}" for key, value in simulate(folder).items()]
    lake = new_lake()
    lake.add("sim", folder, "eeg", *settings, "eeg.surrogates=2")
    lake.run()
    return lake
