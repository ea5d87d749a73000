using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What a lab says that a well, or a unit, is there for.</summary>
[JsonConverter(typeof(KebabCase<WellRole>))]
internal enum WellRole
{
    Sample,
    Negative,
    Positive,
    Unused,
}

/// <summary>The names that labs give to the roles of wells and of units.</summary>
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

    /// <summary>The roles that a column gives its rows. An empty cell is a sample.</summary>
    public static Role[] Of(InputFile file, Batch batch, Ids cells)
    {
        var known = new Dictionary<long, Role>();
        var roles = new Role[cells.Count];
        for (int row = 0, run; row < roles.Length; row += run)
        {
            var key = cells.Keys[row];
            if (!known.TryGetValue(key, out var role))
            {
                known[key] = role = OfUnit(cells[row])
                    ?? throw file.Refuse(
                        $"{batch.Place(row)}: {Table.Quote(cells[row])} is not a role. Use neg or pos for a control, and sample or nothing for the others."
                    );
            }

            run = cells.Keys.AsSpan(row).IndexOfAnyExcept(key) is >= 0 and var other ? other : roles.Length - row;
            roles.AsSpan(row, run).Fill(role);
        }

        return roles;
    }

    /// <summary>A cell that reads back as this role.</summary>
    public static string CellOf(Role role) => role == Role.Unseen ? NameOf(WellRole.Unused) : NameOf(role);

    public static string NameOf(Role role) =>
        role.HasFlag(Role.Negative) ? "neg"
        : role.HasFlag(Role.Positive) ? "pos"
        : role == Role.Unseen ? "unseen"
        : "sample";

    public static string NameOf(WellRole role) =>
        role switch
        {
            WellRole.Sample => "sample",
            WellRole.Negative => "neg",
            WellRole.Positive => "pos",
            _ => "empty",
        };

    private static Role? OfUnit(string text) =>
        (NumberParser.IsMissing(text) ? WellRole.Sample : Parse(text)) switch
        {
            WellRole.Sample => Role.Sample,
            WellRole.Negative => Role.Negative,
            WellRole.Positive => Role.Positive,
            WellRole.Unused => Role.Unseen,
            _ => null,
        };

    [GeneratedRegex("^(CONTROL|CTRL|CTL)|(CONTROLS?|CTRL|CTL|CON)$")]
    private static partial Regex Control();
}
