using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Inputs.Plates;

/// <summary>The names that labs give to the roles of wells.</summary>
internal static partial class Roles
{
    /// <summary>The role, whatever its case, punctuation and number, or null when the text names none.</summary>
    public static WellRole? Parse(string text) =>
        Control()
            .Replace(
                string.Concat(text.Replace("+", "pos", StringComparison.Ordinal).Where(char.IsLetter))
                    .ToUpperInvariant(),
                ""
            ) switch
        {
            "SAMPLE"
            or "SAMPLES"
            or "COMPOUND"
            or "CPD"
            or "CMPD"
            or "TEST"
            or "LIBRARY"
            or "TRT"
            or "TREATMENT"
            or "TREATED"
            or "EXPERIMENTAL"
            or "UNKNOWN"
            or "UNK"
            or "SPL"
            or "SMP"
            or "DRUG" => WellRole.Sample,
            "NEG"
            or "NEGATIVE"
            or "NC"
            or "DMSO"
            or "VEHICLE"
            or "VEH"
            or "NEUTRAL"
            or "MOCK"
            or "UNTREATED"
            or "SCRAMBLED"
            or "NONTARGETING"
            or "NTC"
            or "ZPE" => WellRole.Negative,
            "POS" or "POSITIVE" or "PC" or "HPE" => WellRole.Positive,
            "EMPTY" or "BLANK" or "BLK" or "OTHER" or "UNUSED" or "MEDIA" or "MEDIUM" or "BUFFER" or "FLAGGED" =>
                WellRole.Unused,
            _ => null,
        };

    public static string NameOf(WellRole role) =>
        role switch
        {
            WellRole.Sample => "sample",
            WellRole.Negative => "neg",
            WellRole.Positive => "pos",
            _ => "empty",
        };

    [GeneratedRegex("^(CONTROL|CTRL|CTL)|(CONTROLS?|CTRL|CTL|CON)$")]
    private static partial Regex Control();
}
