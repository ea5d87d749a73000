namespace SmartFunctions.Experiments.State;

/// <summary>Says which checks stand behind an experiment's error rates. Every face shows this one sentence.</summary>
internal static class CheckedSentence
{
    public static string Of(Manifest manifest)
    {
        (bool WasMade, string Name)[] checks =
        [
            (true, "the model's fit"),
            (
                manifest.Retest is not null,
                FormattableString.Invariant($"a retest of {manifest.Retest?.Signals:N0} apparent signal(s)")
            ),
            (manifest.Controls is { Negative.Units: > 0 }, "negative controls"),
            (manifest.Audit is not null, "an audit"),
        ];
        var made = string.Join(", ", checks.Where(check => check.WasMade).Select(check => check.Name));
        var untested = manifest is { Retest: null, Counts.Signal: > 0 } ? " No retest of the signals was made." : "";
        var unmeasured = manifest.Audit is null ? " No audit has measured the rates." : "";
        return $"Checked: {made}.{untested}{unmeasured}";
    }
}
