"""The sleep study, as the machinery finds it."""

from assets.kind import Kind
from assets.sleep.agreement import night_agreement
from assets.sleep.annotations import sleep_annotations
from assets.sleep.clusters import breathing_segments
from assets.sleep.demo import simulate
from assets.sleep.discovery import discover, folders_above
from assets.sleep.doubts import explained_desaturations
from assets.sleep.eeg import staging_channels
from assets.sleep.learned import learned_events
from assets.sleep.own_scorer import as_scorer
from assets.sleep.quality import channel_quality
from assets.sleep.reviewed import reviewed_events
from assets.sleep.rules import rule_events
from assets.sleep.signals import sleep_channels
from assets.sleep.staging import estimated_stages
from assets.sleep.summaries import sleep_summaries
from assets.sleep.validation import sleep_validation
from warehouse.tables.sleep import BREATHING_EVENTS

STEPS = (
    sleep_channels,
    sleep_annotations,
    channel_quality,
    staging_channels,
    estimated_stages,
    sleep_summaries,
    breathing_segments,
    rule_events,
    reviewed_events,
    learned_events,
    explained_desaturations,
    night_agreement,
    sleep_validation,
)
OPENINGS = {BREATHING_EVENTS: as_scorer}
KIND = Kind("sleep", discover, simulate, beyond=folders_above)
