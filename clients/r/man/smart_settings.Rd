% ClientSettingsTests makes this file from ExperimentSettings.All. Do not edit it.
\name{smart_settings}
\alias{smart_settings}
\title{The settings of an experiment}
\description{
Give them by name. Defaults are in brackets.
\describe{
\item{\code{input}}{values, samples, ab-cumulative, plates, fits (values)}
\item{\code{alpha}}{Highest share of false discoveries (0.05)}
\item{\code{gamma}}{Highest share of missed signals (0.05)}
\item{\code{method}}{adaptive, paper or oracle (adaptive)}
\item{\code{noise}}{learned, gaussian, counts or yes-no (learned)}
\item{\code{direction}}{The side of a signal: both, up or down (both)}
\item{\code{min_effect}}{Smallest effect that is a signal, in standard deviations of one value (1.5)}
\item{\code{null_mean}}{Mean of the null, when known}
\item{\code{null_sd}}{Standard deviation of the null, when known}
\item{\code{prior_pi}}{Share of signals, for method oracle}
\item{\code{prior_atoms}}{Effects of the signals, for method oracle}
\item{\code{prior_weights}}{Weights of those effects (equal)}
\item{\code{max_stages}}{Last stage; units still open end undecided (30)}
\item{\code{budget}}{Most measurements in all}
\item{\code{stage_capacity}}{Most values to ask for in one stage after the first}
\item{\code{stage_price}}{What one more stage costs, in measurements (0)}
\item{\code{recall}}{Whether a parked unit may return to the active set (true)}
\item{\code{accept}}{Codes of refusals that do not apply here, as their messages name them}
\item{\code{min_difference}}{Smallest effect that is a signal, in the input's units; replaces minEffect}
\item{\code{max_repeats}}{Most values to ask of one unit in one stage (1)}
\item{\code{rolling}}{Units may join at any stage, and the experiment runs until cancelled (false)}
\item{\code{retire_after}}{Rolling: stages without a value after which an active unit retires (7)}
\item{\code{audit}}{Whether the last stage is followed by an audit, which measures the error rates (false)}
\item{\code{audit_budget}}{Most fresh values that an audit asks for (4000)}
\item{\code{unit_column}}{Column of unit ids; for A/B summaries, the key columns with commas between (unit)}
\item{\code{decimal_mark}}{point or comma, for numbers such as 35,766 (found from the file)}
\item{\code{missing_values}}{Numbers that stand for a missing value, such as -9999, with commas between}
\item{\code{value_column}}{Column of values (value)}
\item{\code{se_column}}{Column of standard errors, if there is one (se)}
\item{\code{exposure_column}}{Column of the exposures of counts; implies noise counts}
\item{\code{trials_column}}{Column of the trials of yes/no outcomes; implies noise yes-no}
\item{\code{batch_column}}{Column of batches, such as runs or lanes, whose values share an error}
\item{\code{covariate_columns}}{Columns of stage 1 that are known before measuring, with commas between}
\item{\code{role_column}}{Column of stage 1 that marks neg and pos controls (for plates, role)}
\item{\code{control}}{Samples: control columns such as 'wt_*', or a group of a sample sheet. A/B: the control arm}
\item{\code{treated}}{Samples: treated columns, or groups of a sample sheet, as names or patterns with commas between}
\item{\code{adjust_for}}{Samples: further columns of the sample sheet whose effects are taken out, with commas between}
\item{\code{sample_values}}{Samples: counts, intensities or plain (found from stage 1)}
\item{\code{log}}{Plates and samples: take log2 of the readings (found from stage 1)}
\item{\code{exclude}}{Samples, plates or passes to leave out, as names or patterns with commas between}
\item{\code{count_control_column}}{A/B: column of control counts (count_c)}
\item{\code{mean_control_column}}{A/B: column of control means (mean_c)}
\item{\code{variance_control_column}}{A/B: column of control variances (variance_c)}
\item{\code{count_treatment_column}}{A/B: column of treatment counts (count_t)}
\item{\code{mean_treatment_column}}{A/B: column of treatment means (mean_t)}
\item{\code{variance_treatment_column}}{A/B: column of treatment variances (variance_t)}
\item{\code{arm_column}}{A/B: column of arm names, when each arm has a row (variant)}
\item{\code{daily}}{A/B: each stage has only its own new users, not running totals (false)}
\item{\code{min_lift}}{A/B: smallest relative change that is a signal, such as 0.02}
\item{\code{treatment_share}}{A/B: planned share of subjects in the treatment arm (0.5)}
\item{\code{plate_column}}{Plates: column of plate names (plate)}
\item{\code{well_column}}{Plates: column of wells (well)}
\item{\code{percent}}{Plates: count effects and minDifference in percent of the controls' range (false)}
\item{\code{b_score}}{Plates: true always removes row and column effects, false no pattern (those that the plates show)}
\item{\code{same_plate_label}}{Plates: replicates or different, for plates with one label in several files}
\item{\code{transfer_volume}}{Plates: nanolitres for each well of the transfer list (100)}
\item{\code{detect}}{Images: pixels or sources, which is what the error rates count (pixels)}
\item{\code{psf_fwhm}}{Images: width of a point source at half its height, in pixels (estimated)}
\item{\code{harmless_bits}}{Images: bits of the mask, from 0, that mark no flaw (by its header)}
\item{\code{tile_size}}{Images: side of a tile in the tile list, in pixels (32)}
\item{\code{close}}{What closes a stage: batch or manual (batch)}
\item{\code{schedule}}{Cron expression at which stages close}
\item{\code{time_zone}}{Time zone of the schedule (UTC)}
\item{\code{quiet_seconds}}{Seconds without a new file after which a stage's folder is at rest (15)}
\item{\code{min_coverage}}{Share of the active units that need a value for a stage to close}
\item{\code{overdue_after}}{Hours after which an open stage is overdue}
\item{\code{webhook}}{URL that receives a CloudEvent for each new manifest}
\item{\code{events}}{What else the webhook is told: refused, overdue, held, ignored}
\item{\code{shards}}{Number of shards (one per million units)}
}
}
