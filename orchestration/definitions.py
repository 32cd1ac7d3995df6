"""What Dagster loads: the assets, and a sensor and a schedule for each cohort of the home folder."""

import dagster as dg

from assets.engine.settings import Ingest
from assets.engine.studies import settings_of
from orchestration.jobs import asset_definitions
from orchestration.triggers import cron_schedule, file_sensor
from warehouse.config import read_config
from warehouse.errors import WarehouseError
from warehouse.home import Home
from warehouse.status import update_status


@dg.definitions
def defs() -> dg.Definitions:
    return definitions_of(Home.find())


def definitions_of(home: Home) -> dg.Definitions:
    cohorts = read_config(home).cohorts
    sensors, schedules = [], []
    for cohort in cohorts.values():
        try:
            ingest = settings_of(cohort)[Ingest]
        except WarehouseError as error:  # One cohort's slip must not stop the others' ingestion.
            update_status(home, cohort.name, problem=str(error))
            continue
        if ingest.sensor:
            sensors.append(file_sensor(home, cohort, ingest))
        if ingest.schedule:
            schedules.append(cron_schedule(home, cohort, ingest))
    triggers = dg.Definitions(sensors=sensors, schedules=schedules)
    return dg.Definitions.merge(asset_definitions(home, list(cohorts)), triggers)
