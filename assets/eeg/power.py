"""A recording's band power, and the bands that mains hum dominates."""

import polars as pl

from assets.eeg.conditions import MANIFEST_COLUMNS, measured_conditions
from assets.eeg.grids import band_axis, long_rows
from assets.eeg.ingest import eeg_signals
from assets.exclusions import EXCLUSIONS
from assets.step import Check, Output, RecordingJob, recording_step
from dsp.eeg.power import BandPower, measure_band_power
from dsp.eeg.preparation import Preparation
from dsp.eeg.settings import BandSettings, PowerSettings, PreparationSettings
from dsp.errors import UnusableInputError
from warehouse.tables.eeg import EEG_BAND_POWER


@recording_step(
    "eeg",
    needs=(eeg_signals,),
    settings=(PreparationSettings, PowerSettings, BandSettings),
    manifest=MANIFEST_COLUMNS,
    tables=(EEG_BAND_POWER,),
    corrections=EXCLUSIONS,
    checks=("no_band_dominated_by_hum",),
)
def eeg_band_power(job: RecordingJob) -> Output:
    """Power in each band at each electrode."""
    bands = job.settings(BandSettings)

    def measure(eeg: Preparation) -> tuple[tuple[str, ...], BandPower | str]:
        try:
            return eeg.electrodes, measure_band_power(eeg, job.settings(PowerSettings), bands)
        except UnusableInputError as error:
            return eeg.electrodes, str(error)

    frames, notes, humming = [], [], set()
    for condition, (electrodes, power) in measured_conditions(job, measure)[0].items():
        if isinstance(power, str):
            notes.append(f"Condition {condition}: {power}.")
            continue
        rows = long_rows(
            [band_axis(bands.bands_hz), {"electrode": electrodes}],
            power_uv2=power.power_uv2,
            share=power.share,
            hum_share=power.hum_share,
            is_hum_dominated=power.is_hum_dominated[:, None],
        )
        flag = pl.when(pl.col("hum_share").is_not_null()).then("is_hum_dominated")
        frames.append(rows.with_columns(flag, condition=pl.lit(condition)))
        humming |= {band for band, hums in zip(bands.bands_hz, power.is_hum_dominated, strict=True) if hums}
    warnings = [
        f"Mains hum dominates {low:g}-{high:g} Hz and can pass for coupling. eeg.notch_hz filters it out."
        for low, high in sorted(humming)
    ]
    return Output(
        {EEG_BAND_POWER: pl.concat(frames) if frames else []},
        notes=[*notes, *warnings],
        checks={"no_band_dominated_by_hum": Check(not warnings, " ".join(warnings))},
    )
