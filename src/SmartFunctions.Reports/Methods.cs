using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Reports;

/// <summary>The report's paragraph of methods, to paste into a paper.</summary>
internal static class Methods
{
    /// <summary>The paragraph names so many files. The stored state has the checksums of all.</summary>
    private const int MostFiles = 30;

    public static string Of(
        ExperimentSettings settings,
        Input reader,
        Manifest manifest,
        StageRecord[] history,
        string[][] shown
    )
    {
        var screen = settings.Screen;
        var counts = manifest.Counts;
        var version = typeof(Methods).Assembly.GetName().Version!.ToString(3);
        var open = counts.Units - counts.Signal - counts.Null;
        var doubt = manifest.ExpectedIsTrusted ? "" : ", though the checks put these in doubt";
        var warnings = string.Join(
            ", ",
            manifest.Warnings.Select(warning => warning.Code).Distinct().DefaultIfEmpty("none")
        );
        var ofValues = manifest.Model?.Recognised().ToArray() is [_, ..] found
            ? $" Values were modelled as {string.Join(", ", found)}."
            : "";
        var audits = manifest.Corrections.Count(correction => correction.Kind == CorrectionKind.Audit);
        FormattableString[] sentences =
        [
            $"{counts.Units:N0} units were screened in {manifest.ScreenedStages()} stage(s) with SmartFunctions",
            $"{version}, which builds on SMART (Wang, Gang and Sun, \"Sparse Recovery With Multiple Data Streams\").",
            $"{$"{reader.Methods} {Model(screen)}".TrimStart()}{ofValues}",
            $"After each stage a unit was declared a signal, declared null or kept open, so as to hold the expected",
            $"share of false discoveries under {screen.Alpha:0.##%} and that of missed signals under {screen.Gamma:0.##%}.",
            $"From {manifest.Measurements:N0} measurements, {counts.Signal:N0} units were declared signals and",
            $"{counts.Null:N0} null, and {open:N0} were not decided.",
            $"{Audit(manifest)}The expected rates were {manifest.Expected.Fpr:0.0%} and",
            $"{manifest.Expected.Mdr:0.0%}{doubt}. {manifest.Checked}",
            $"Settings: {string.Join("; ", shown.Select(setting => string.Join(' ', setting)))}.",
            $"Warnings: {warnings}. Corrections: {manifest.Revision() - audits}.",
            $"{Files(history)}",
        ];
        return string.Join(' ', sentences.Select(sentence => sentence.ToString(CultureInfo.InvariantCulture)));
    }

    private static string Audit(Manifest manifest) =>
        manifest is { Audit: { } audit, AuditPlan: { } plan }
            ? $"An audit then asked for fresh values, {AuditText.Sample(plan)}. A mixture of effect sizes was fitted "
                + FormattableString.Invariant($"to each stratum's share of the {audit.Measurements:N0} that came, ")
                + "without the screen's model. With 99% lower and 95% upper bounds, it gave "
                + $"{AuditText.Of(audit)}. "
            : "";

    private static string Model(ScreenSettings screen) =>
        screen.Method switch
        {
            Method.Adaptive =>
                $"The distribution of effects was fitted by empirical Bayes, with {SettingValues.NameOf(screen.Noise)} noise.",
            Method.Paper => "The model and its cut-offs were those of the paper.",
            _ => "The distribution of effects was given.",
        };

    private static string Files(StageRecord[] history)
    {
        string[] files =
        [
            .. history.SelectMany(
                stage => stage.Files,
                (stage, file) => $"{Path.GetFileName(file.Name)} (stage {stage.Stage}) {file.Hash}"
            ),
        ];
        var from = history[0].Stage > 1 ? $" from stage {history[0].Stage} on" : "";
        var more = files.Length > MostFiles ? $"; and {files.Length - MostFiles} more" : "";
        var sampled = files.Any(file => file.Contains('~', StringComparison.Ordinal))
            ? " A checksum with ~ covers a sample of a large file's bytes, its size and all its rows."
            : "";
        return $"Input files{from}, with their XXH128 checksums: {string.Join("; ", files.Take(MostFiles))}{more}.{sampled}";
    }
}
