"""ClientSettingsTests makes this file from ExperimentSettings.All. Do not edit it."""

from collections.abc import Sequence
from typing import TypedDict


class Settings(TypedDict, total=False):
    """The keyword arguments that are settings. Defaults are in brackets, and None stands for the default."""

    input: str | None
    """values, samples, ab-cumulative, plates, fits (values)"""
    alpha: float | None
    """Highest share of false discoveries (0.05)"""
    gamma: float | None
    """Highest share of missed signals (0.05)"""
    method: str | None
    """adaptive, paper or oracle (adaptive)"""
    noise: str | None
    """learned, gaussian, counts or yes-no (learned)"""
    direction: str | None
    """The side of a signal: both, up or down (both)"""
    min_effect: float | None
    """Smallest effect that is a signal, in standard deviations of one value (1.5)"""
    null_mean: float | None
    """Mean of the null, when known"""
    null_sd: float | None
    """Standard deviation of the null, when known"""
    prior_pi: float | None
    """Share of signals, for method oracle"""
    prior_atoms: Sequence[float] | None
    """Effects of the signals, for method oracle"""
    prior_weights: Sequence[float] | None
    """Weights of those effects (equal)"""
    max_stages: int | None
    """Last stage; units still open end undecided (30)"""
    budget: int | None
    """Most measurements in all"""
    stage_capacity: int | None
    """Most values to ask for in one stage after the first"""
    stage_price: float | None
    """What one more stage costs, in measurements (0)"""
    recall: bool | None
    """Whether a parked unit may return to the active set (true)"""
    accept: Sequence[str] | None
    """Codes of refusals that do not apply here, as their messages name them"""
    min_difference: float | None
    """Smallest effect that is a signal, in the input's units; replaces minEffect"""
    max_repeats: int | None
    """Most values to ask of one unit in one stage (1)"""
    rolling: bool | None
    """Units may join at any stage, and the experiment runs until cancelled (false)"""
    retire_after: int | None
    """Rolling: stages without a value after which an active unit retires (7)"""
    audit: bool | None
    """Whether the last stage is followed by an audit, which measures the error rates (false)"""
    audit_budget: int | None
    """Most fresh values that an audit asks for (4000)"""
    unit_column: str | None
    """Column of unit ids; for A/B summaries, the key columns with commas between (unit)"""
    decimal_mark: str | None
    """point or comma, for numbers such as 35,766 (found from the file)"""
    missing_values: Sequence[float] | None
    """Numbers that stand for a missing value, such as -9999, with commas between"""
    value_column: str | None
    """Column of values (value)"""
    se_column: str | None
    """Column of standard errors, if there is one (se)"""
    exposure_column: str | None
    """Column of the exposures of counts; implies noise counts"""
    trials_column: str | None
    """Column of the trials of yes/no outcomes; implies noise yes-no"""
    batch_column: str | None
    """Column of batches, such as runs or lanes, whose values share an error"""
    covariate_columns: Sequence[str] | None
    """Columns of stage 1 that are known before measuring, with commas between"""
    role_column: str | None
    """Column of stage 1 that marks neg and pos controls (for plates, role)"""
    control: str | None
    """Samples: control columns such as 'wt_*', or a group of a sample sheet. A/B: the control arm"""
    treated: str | None
    """Samples: treated columns, or groups of a sample sheet, as names or patterns with commas between"""
    adjust_for: Sequence[str] | None
    """Samples: further columns of the sample sheet whose effects are taken out, with commas between"""
    sample_values: str | None
    """Samples: counts, intensities or plain (found from stage 1)"""
    log: bool | None
    """Plates and samples: take log2 of the readings (found from stage 1)"""
    exclude: Sequence[str] | None
    """Samples, plates or passes to leave out, as names or patterns with commas between"""
    count_control_column: str | None
    """A/B: column of control counts (count_c)"""
    mean_control_column: str | None
    """A/B: column of control means (mean_c)"""
    variance_control_column: str | None
    """A/B: column of control variances (variance_c)"""
    count_treatment_column: str | None
    """A/B: column of treatment counts (count_t)"""
    mean_treatment_column: str | None
    """A/B: column of treatment means (mean_t)"""
    variance_treatment_column: str | None
    """A/B: column of treatment variances (variance_t)"""
    arm_column: str | None
    """A/B: column of arm names, when each arm has a row (variant)"""
    daily: bool | None
    """A/B: each stage has only its own new users, not running totals (false)"""
    min_lift: float | None
    """A/B: smallest relative change that is a signal, such as 0.02"""
    treatment_share: float | None
    """A/B: planned share of subjects in the treatment arm (0.5)"""
    plate_column: str | None
    """Plates: column of plate names (plate)"""
    well_column: str | None
    """Plates: column of wells (well)"""
    percent: bool | None
    """Plates: count effects and minDifference in percent of the controls' range (false)"""
    b_score: bool | None
    """Plates: true always removes row and column effects, false no pattern (those that the plates show)"""
    same_plate_label: str | None
    """Plates: replicates or different, for plates with one label in several files"""
    transfer_volume: float | None
    """Plates: nanolitres for each well of the transfer list (100)"""
    detect: str | None
    """Images: pixels or sources, which is what the error rates count (pixels)"""
    psf_fwhm: float | None
    """Images: width of a point source at half its height, in pixels (estimated)"""
    harmless_bits: Sequence[float] | None
    """Images: bits of the mask, from 0, that mark no flaw (by its header)"""
    tile_size: int | None
    """Images: side of a tile in the tile list, in pixels (32)"""
    close: str | None
    """What closes a stage: batch or manual (batch)"""
    schedule: str | None
    """Cron expression at which stages close"""
    time_zone: str | None
    """Time zone of the schedule (UTC)"""
    quiet_seconds: int | None
    """Seconds without a new file after which a stage's folder is at rest (15)"""
    min_coverage: float | None
    """Share of the active units that need a value for a stage to close"""
    overdue_after: float | None
    """Hours after which an open stage is overdue"""
    webhook: str | None
    """URL that receives a CloudEvent for each new manifest"""
    events: Sequence[str] | None
    """What else the webhook is told: refused, overdue, held, ignored"""
    shards: int | None
    """Number of shards (one per million units)"""


KEYS = {
    "input": "input",
    "alpha": "alpha",
    "gamma": "gamma",
    "method": "method",
    "noise": "noise",
    "direction": "direction",
    "min_effect": "minEffect",
    "null_mean": "null.mean",
    "null_sd": "null.sd",
    "prior_pi": "prior.pi",
    "prior_atoms": "prior.atoms",
    "prior_weights": "prior.weights",
    "max_stages": "maxStages",
    "budget": "budget",
    "stage_capacity": "stageCapacity",
    "stage_price": "stagePrice",
    "recall": "recall",
    "accept": "accept",
    "min_difference": "minDifference",
    "max_repeats": "maxRepeats",
    "rolling": "rolling",
    "retire_after": "retireAfter",
    "audit": "audit",
    "audit_budget": "auditBudget",
    "unit_column": "columns.unit",
    "decimal_mark": "decimalMark",
    "missing_values": "missingValues",
    "value_column": "columns.value",
    "se_column": "columns.se",
    "exposure_column": "columns.exposure",
    "trials_column": "columns.trials",
    "batch_column": "columns.batch",
    "covariate_columns": "columns.covariates",
    "role_column": "columns.role",
    "control": "control",
    "treated": "treated",
    "adjust_for": "adjustFor",
    "sample_values": "sampleValues",
    "log": "log",
    "exclude": "exclude",
    "count_control_column": "columns.countControl",
    "mean_control_column": "columns.meanControl",
    "variance_control_column": "columns.varianceControl",
    "count_treatment_column": "columns.countTreatment",
    "mean_treatment_column": "columns.meanTreatment",
    "variance_treatment_column": "columns.varianceTreatment",
    "arm_column": "columns.arm",
    "daily": "daily",
    "min_lift": "minLift",
    "treatment_share": "treatmentShare",
    "plate_column": "columns.plate",
    "well_column": "columns.well",
    "percent": "percent",
    "b_score": "bScore",
    "same_plate_label": "samePlateLabel",
    "transfer_volume": "transferVolume",
    "detect": "detect",
    "psf_fwhm": "psfFwhm",
    "harmless_bits": "harmlessBits",
    "tile_size": "tileSize",
    "close": "close",
    "schedule": "close.schedule",
    "time_zone": "close.timeZone",
    "quiet_seconds": "quietSeconds",
    "min_coverage": "minCoverage",
    "overdue_after": "overdueAfter",
    "webhook": "webhook",
    "events": "events",
    "shards": "shards",
}
