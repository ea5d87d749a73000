using SmartFunctions.Core;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Display;

/// <summary>A manifest in words.</summary>
internal static class ManifestView
{
    public static void Show(Terminal terminal, Manifest manifest)
    {
        var counts = manifest.Counts;
        terminal.Print($"{manifest.Experiment}: {Standing(manifest)}");
        if (manifest.Model is { } model)
        {
            terminal.Table(
                ["units", "active", "parked", "signal", "null", "undecided", "measurements"],
                [
                    Array.ConvertAll(
                        [
                            counts.Units,
                            counts.Active,
                            counts.Parked,
                            counts.Signal,
                            counts.Null,
                            counts.Undecided,
                            manifest.Measurements,
                        ],
                        count => $"{count:N0}"
                    ),
                ],
                labels: 0
            );
            if (manifest.Audit is { } audit)
            {
                terminal.Print($"Measured by the audit: {AuditText.Of(audit)}.");
            }

            var foundNone = manifest.Verdict == Verdict.None;
            terminal.Print(
                foundNone
                    ? "No signal was found: every unit is declared null."
                    : $"Expected: {Rates(manifest.Expected)}."
            );
            if (!foundNone && manifest.Expected is { MdrUp: { } up, MdrDown: { } down } && up + down > 0)
            {
                terminal.Print($"Missed on each side: {up:0.0%} upward, {down:0.0%} downward.");
            }

            if (manifest.Controls is { } controls)
            {
                terminal.Print($"Controls: {string.Join("; ", Controls(controls))}.");
            }

            terminal.Print($"{manifest.Checked}");
            if (manifest is { AuditPlan: { } plan, Audit: null })
            {
                terminal.Print($"An audit is open. {AuditText.Of(plan)}");
            }

            if (!manifest.ExpectedIsTrusted)
            {
                terminal.Print($"These expected rates cannot be trusted: read the warnings below.");
            }

            terminal.Print(
                $"Model: {100 * model.Pi:G3}% signals; null mean {model.NullMean:G4}, sd {model.NullSd:G4}."
            );
            if (model.Recognised().Any())
            {
                terminal.Print($"Values: {string.Join("; ", model.Recognised())}.");
            }
        }

        if (manifest.Quality is { } quality)
        {
            QualityView.Show(terminal, quality);
        }

        if (manifest.Status is { } status)
        {
            terminal.Print($"Waiting for {status.WaitingFor}.");
            if (status.Held is { } hold)
            {
                terminal.Print($"Held: {hold}");
            }

            if (status.Overdue is { } due)
            {
                terminal.Print($"The stage has been overdue since {due.UtcDateTime:u}.");
            }

            Array.ForEach(status.Refused, note => terminal.Print($"Refused: {note.Reason}"));
            Array.ForEach(status.Ignored, note => terminal.Print($"Not used: {note.File}. {note.Reason}"));
            if (status.Failing is { } trouble)
            {
                terminal.Print($"Failed {trouble.Failures} time(s) in a row: {trouble.Cause}");
            }

            if (status.Webhook is { } problem)
            {
                terminal.Print($"Webhook: {problem}");
            }

            if (status.Tables is { } fault)
            {
                terminal.Print($"The results could not be written to storage: {fault}");
            }

            if (status.Report is { } cause)
            {
                terminal.Print($"The stored report is out of date: {cause}");
            }
        }

        foreach (var (kind, at, summary, _, _) in manifest.Corrections)
        {
            terminal.Print(
                $"{(kind == CorrectionKind.Audit ? "Asked" : "Corrected")} at {at.UtcDateTime:u}: {summary}"
            );
        }

        Array.ForEach(manifest.Warnings, warning => terminal.Print($"Warning ({warning.Code}): {warning.Message}"));
    }

    /// <summary>Both rates, each with the upper end of its range if it has one.</summary>
    public static string Rates(ErrorRates rates)
    {
        static string AtMost(double? high) =>
            high is null ? "" : FormattableString.Invariant($" (at most {high:0.0%})");
        return FormattableString.Invariant(
            $"{rates.Fpr:0.0%} of discoveries false{AtMost(rates.FprHigh)}, {rates.Mdr:0.0%} of signals missed{AtMost(rates.MdrHigh)}"
        );
    }

    /// <summary>What the last closed stage did.</summary>
    public static string StageLine(Manifest manifest) =>
        manifest.Audit is { } audit
            ? $"Stage {manifest.ClosedStages, 2}: the audit measured {AuditText.Of(audit)}."
            : CountsLine(
                manifest.IsAuditing() ? manifest with { Counts = manifest.Counts with { Active = 0 } } : manifest
            );

    private static string CountsLine(Manifest manifest) =>
        $"Stage {manifest.ClosedStages, 2}: {manifest.LastStage?.Used, 9:N0} measured → {manifest.Counts.Signal, 7:N0} signal, {manifest.Counts.Null, 9:N0} null, {manifest.Counts.Active, 7:N0} active"
        + (manifest.Counts.Parked > 0 ? $", {manifest.Counts.Parked:N0} parked" : "")
        + (manifest.Counts.Undecided > 0 ? $", {manifest.Counts.Undecided:N0} undecided" : "");

    public static void SayWarnings(Terminal terminal, IEnumerable<Warning> warnings)
    {
        foreach (var warning in warnings)
        {
            terminal.Warn(warning);
        }
    }

    /// <summary>The closing line: what to do next.</summary>
    public static string Next(Manifest manifest, string experiment) =>
        AboutRetest(manifest, Terminal.Quoted(experiment)) + NextStep(manifest, Terminal.Quoted(experiment));

    private static string AboutRetest(Manifest manifest, string name) =>
        manifest switch
        {
            { State: ExperimentState.Collecting, SignalsWaitUntil: { } stage } =>
                $"Apparent signals wait for a retest, until stage {stage} at least. ",
            { State: ExperimentState.Cancelled, SignalsWaitUntil: not null } =>
                $"Apparent signals were waiting for a retest. To declare them without it, run 'smart undo {name}' and "
                    + $"then 'smart amend {name} --max-stages {manifest.ClosedStages}'. ",
            _ => "",
        };

    private static string NextStep(Manifest manifest, string name)
    {
        return manifest.Status?.Held is not null ? "Next: choose what becomes of the late file."
            : manifest.State != ExperimentState.Collecting
                ? $"The experiment is {SettingValues.NameOf(manifest.State)}. Next: 'smart results {name}' or 'smart report {name}'."
            : manifest.AuditPlan is { } plan
                ? $"Next: for the audit, take {plan.Repeats:N0} fresh values of each of the {plan.Units:N0} unit(s) "
                    + $"that 'smart active {name}' lists, then 'smart stage {name} FILE...' with all their files."
            : manifest.Stage == 1 ? $"Next: measure every unit once, then 'smart stage {name} FILE'."
            : $"Next: measure the {manifest.Counts.Active:N0} unit(s) that 'smart active {name}' lists{(manifest.Repeats is { } values ? $", as often as it says ({values:N0} values)" : "")}{(manifest.Rolling ? ", and any new ones" : "")}, then 'smart stage {name} FILE'.";
    }

    private static string Standing(Manifest manifest) =>
        manifest.State == ExperimentState.Collecting
            ? $"collecting stage {manifest.Stage}{(manifest.IsAuditing() ? ", an audit" : "")}"
            : $"{SettingValues.NameOf(manifest.State)} after {manifest.ScreenedStages()} stage(s)"
                + (manifest.Audit is null ? "" : " and an audit");

    private static IEnumerable<string> Controls(ControlResults controls)
    {
        var (negative, positive) = controls;
        if (negative.Units > 0)
        {
            yield return FormattableString.Invariant(
                $"{negative.Declared:N0} of {negative.Units:N0} negative ones would be signals, which implies {controls.Fpr:0.0%} of discoveries false (at most {controls.FprHigh:0.0%})"
            );
        }

        if (positive.Units > 0)
        {
            yield return FormattableString.Invariant(
                $"{positive.Declared:N0} of {positive.Units:N0} positive ones are found"
            );
        }
    }
}
