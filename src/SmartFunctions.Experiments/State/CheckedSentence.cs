namespace SmartFunctions.Experiments.State;

/// <summary>Says which checks stand behind an experiment's error rates. Every face shows this one sentence.</summary>
internal static class CheckedSentence
{
    public static string Of(Manifest manifest)
    {
        (bool WasMade, string Name)[] checks =
        [
            (true, "the model's fit"),
            (manifest.Controls is { Negative.Units: > 0 }, "negative controls"),
            (manifest.Audit is not null, "an audit"),
        ];
        var made = string.Join(", ", checks.Where(check => check.WasMade).Select(check => check.Name));
        var unmeasured = manifest.Audit is null ? " No audit has measured the rates." : "";
        return $"Checked: {made}.{unmeasured}";
    }
}
