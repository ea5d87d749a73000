using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.AbTests;

/// <summary>
/// Where a table of A/B summaries has what. It has a row for each metric, with both arms, or a row for each arm.
/// </summary>
internal sealed class AbColumns
{
    public const string ArmKey = "variant";

    private static readonly string[] ArmNames = ["variant_id", ArmKey, "variation_id", "variation", "arm", "group"];

    private static readonly string[] DimensionNames = ["dimension", "dimension_name", "dimension_value"];

    private static readonly string[][] UsualKeys =
    [
        ["experiment_id", "experiment"],
        ["variant_id", ArmKey],
        ["segment_id", "segment"],
        DimensionNames,
        ["metric_id", "metric"],
    ];

    /// <summary>
    /// The names of each number, in the order of <see cref="Number"/>. Those with main and covariate are GrowthBook's.
    /// </summary>
    private static readonly string[][] NumberNames =
    [
        ["users", "count", "n"],
        ["mean"],
        ["variance", "var"],
        ["stddev", "sd", "std", "stdev"],
        ["conversions"],
        ["sum", "main_sum"],
        ["sum_squares", "sum_sq", "sum_of_squares", "main_sum_squares"],
        ["denominator_sum"],
        ["denominator_sum_squares"],
        ["denominator_product", "main_denominator_sum_product"],
        ["pre_sum", "covariate_sum"],
        ["pre_sum_squares", "covariate_sum_squares"],
        ["pre_product", "main_covariate_sum_product"],
    ];

    /// <summary>For each arm of a row, the place of each number among <see cref="Numbers"/>, or −1.</summary>
    private readonly int[][] places;

    public AbColumns(Table table, InputSettings settings)
    {
        var unitName = settings.Get(CommonSettings.Unit);
        string[][] names = [NamesOf(AbKind.ControlColumns, settings), NamesOf(AbKind.TreatmentColumns, settings)];
        int[] Side(string[] suffixes, params string[] given) =>
            [
                .. NumberNames.Select(
                    (usual, at) =>
                        table.Choose(
                            usual[0] + suffixes[0],
                            [
                                .. given.Skip(at).Take(1),
                                .. usual.SelectMany(name => suffixes.Select(suffix => name + suffix)),
                            ]
                        )
                ),
            ];

        int[][] sides = [Side(["_c", "_control"], names[0]), Side(["_t", "_treatment"], names[1])];
        var arm =
            sides[0][(int)Number.Users] >= 0 ? -1
            : settings.Get(AbKind.ArmColumn) is { } named ? table.Require(named, "arm")
            : table.Choose("arm", ArmNames);
        sides = arm < 0 ? sides : [Side([""])];
        Require(table, sides, names);
        Numbers = [.. sides.SelectMany(side => side).Where(column => column >= 0).Distinct()];
        places = Array.ConvertAll(sides, side => Array.ConvertAll(side, column => Array.IndexOf(Numbers, column)));

        // Without a column of ids, the arm's name takes the place that a variant's has in a row of both arms.
        int[] usualKeys =
        [
            .. UsualKeys
                .Where(kind => kind != DimensionNames || !settings.HasOldColumns)
                .SelectMany(kind => arm >= 0 && kind.Contains(ArmKey) ? [arm] : kind.Select(table.Find))
                .Where(column => column >= 0),
        ];
        int[] keys =
            settings.IsDefault(CommonSettings.Unit) && table.Find(unitName) < 0 && usualKeys.Length > 0
                ? usualKeys
                : Array.ConvertAll(unitName.Split(','), name => table.Require(name, "unit"));
        int[] dimensions = [.. DimensionNames.Select(table.Find).Where(column => column >= 0)];
        keys = settings.IsDefault(CommonSettings.Unit) && !settings.HasOldColumns ? [.. keys.Union(dimensions)] : keys;
        keys = arm < 0 || keys.Contains(arm) ? keys : [.. keys, arm];
        Array.ForEach(keys, key => table.Remark(key, key == arm ? "as arm" : "as a key of the unit"));
        var phase = table.Choose("phase", "phase");
        var better = table.Choose("better", "better", "direction");
        Texts = [.. keys, .. ((int[])[phase, better]).Where(column => column >= 0)];
        KeyCount = keys.Length;
        NeededKeys = [.. Enumerable.Range(0, keys.Length).Where(at => !dimensions.Contains(keys[at]))];
        ArmAt = Array.IndexOf(keys, arm);
        VariantAt = Array.IndexOf(keys, arm >= 0 ? arm : ArmNames.Select(table.Find).FirstOrDefault(at => at >= 0, -1));
        PhaseAt = Array.LastIndexOf(Texts, phase);
        BetterAt = Array.LastIndexOf(Texts, better);
    }

    /// <summary>Names by which the header's line is found.</summary>
    public static string[] Expected(InputSettings settings) =>
        [
            .. settings.Get(CommonSettings.Unit).Split(','),
            .. NamesOf(AbKind.ControlColumns[..2], settings),
            .. NamesOf(AbKind.TreatmentColumns[..2], settings),
            "users",
            "count",
            "metric",
            ArmKey,
        ];

    /// <summary>The columns to read as text: the keys first.</summary>
    public int[] Texts { get; }

    public int[] Numbers { get; }

    public int KeyCount { get; }

    /// <summary>The places of the keys that no row may leave empty. An empty dimension stands for all users.</summary>
    public int[] NeededKeys { get; }

    /// <summary>
    /// The places among <see cref="Texts"/> of the arm's name, the phase and the better direction, or −1.
    /// </summary>
    public int ArmAt { get; }

    /// <summary>The place of the arm's name, or of the treatment's in a row of both arms.</summary>
    public int VariantAt { get; }

    public int PhaseAt { get; }

    public int BetterAt { get; }

    /// <summary>
    /// One arm of a row, from whichever of its numbers are filled in. Side 1 is the treatment of a row with both.
    /// </summary>
    public (Arm Arm, MetricForm Form) Of(Batch batch, int row, int side)
    {
        double At(Number number) =>
            places[side][(int)number] is >= 0 and var place ? batch.Numbers[place][row] : double.NaN;
        static double Or(double one, double other) => double.IsNaN(one) ? other : one;
        var users = At(Number.Users);
        var conversions = At(Number.Conversions);
        var sum = Or(At(Number.Sum), conversions);
        var squares = Or(At(Number.Squares), conversions);
        if (double.IsNaN(sum))
        {
            return (
                users == 0
                    ? default
                    : new Arm(
                        users,
                        At(Number.Mean),
                        users == 1 ? 0 : Or(At(Number.Variance), At(Number.Sd) * Math.Abs(At(Number.Sd))) * (users - 1)
                    ),
                MetricForm.Mean
            );
        }

        // A warehouse fills the sums that a metric lacks with zeros as often as with nulls.
        return Or(At(Number.DenominatorSum), 0) != 0
                ? (
                    Arm.OfSums(
                        users,
                        sum,
                        squares,
                        At(Number.DenominatorSum),
                        At(Number.DenominatorSquares),
                        At(Number.DenominatorProduct)
                    ),
                    MetricForm.Ratio
                )
            : Or(At(Number.PreSquares), 0) != 0
                ? (
                    Arm.OfSums(users, sum, squares, At(Number.PreSum), At(Number.PreSquares), At(Number.PreProduct)),
                    MetricForm.Adjusted
                )
            : (Arm.OfSums(users, sum, squares), MetricForm.Mean);
    }

    private static string[] NamesOf(Setting<string>[] columns, InputSettings settings) =>
        Array.ConvertAll(columns, settings.Get);

    private static void Require(Table table, int[][] sides, string[][] names)
    {
        foreach (var (at, side) in sides.Index())
        {
            bool Has(Number number) => side[(int)number] >= 0;
            var isWhole =
                Has(Number.Users)
                && (
                    (Has(Number.Mean) && (Has(Number.Variance) || Has(Number.Sd)))
                    || Has(Number.Conversions)
                    || (Has(Number.Sum) && Has(Number.Squares))
                );
            if (sides.Length == 2 && !isWhole)
            {
                var arm = at == 0 ? "Control" : "Treatment";
                table.Require(names[at][0], $"count{arm}");
                table.Require(names[at][1], $"mean{arm}");
                table.Require(names[at][2], $"variance{arm}");
            }

            if (!isWhole)
            {
                throw table.File.Refuse(
                    $"a row for each arm needs the column users, and then conversions, or sum and sum_squares, or mean and variance."
                );
            }

            if (
                Array.Find([(int)Number.DenominatorSum, (int)Number.PreSum], first =>
                    side[first..(first + 3)].Count(column => column >= 0) is 1 or 2
                )
                is > 0
                    and var partial
            )
            {
                throw table.File.Refuse(
                    $"it needs all of the columns {string.Join(", ", NumberNames[partial..(partial + 3)].Select(usual => usual[0]))}, or none."
                );
            }
        }
    }

    private enum Number
    {
        Users,
        Mean,
        Variance,
        Sd,
        Conversions,
        Sum,
        Squares,
        DenominatorSum,
        DenominatorSquares,
        DenominatorProduct,
        PreSum,
        PreSquares,
        PreProduct,
    }
}
