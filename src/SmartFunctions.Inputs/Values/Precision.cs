using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Values;

/// <summary>The column that says how precise each value is: its standard error, its exposure or its trials.</summary>
/// <param name="Column">Its position, or −1 if there is none.</param>
/// <param name="Family">The kind of number that the values are if it is used.</param>
internal readonly record struct Precision(int Column, Family Family)
{
    /// <summary>
    /// Counts scatter at least as chance makes them. Whole readings with under this share of that are none.
    /// </summary>
    private const double LeastShareOfVariance = 0.5;

    /// <summary>This many rows show their variance well enough for that.</summary>
    private const int ManyRows = 30;

    private static readonly string[] OtherErrorNames = ["stderr", "std_error", "standard_error", "sem", "lfcSE"];

    /// <summary>
    /// Finds the column. One of exposures or trials is found under any settings, and has another family than theirs.
    /// </summary>
    /// <param name="table">The table.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="taken">The columns that settings name for other uses.</param>
    public static Precision Find(Table table, InputSettings settings, int[] taken)
    {
        var (setting, given) = settings.Family switch
        {
            Family.Counts => ("exposure", settings.Get(ValuesKind.Exposure)),
            Family.YesNo => ("trials", settings.Get(ValuesKind.Trials)),
            _ => ("se", settings.IsDefault(ValuesKind.Se) ? null : settings.Get(ValuesKind.Se)),
        };
        var name = given ?? setting;
        var isGiven = given is not null;
        if (isGiven || settings.Family != Family.Continuous)
        {
            return new(isGiven ? table.Require(name, setting) : table.Choose(setting, name), settings.Family);
        }

        // An experiment that began without errors goes on so, since its values have no common scale with any.
        bool IsFree(string usual) => !taken.Contains(table.Find(usual));
        var others = settings.HasUnits && !settings.HasErrors ? [] : OtherErrorNames.Where(IsFree);
        return table.Choose(setting, [name, .. others]) is >= 0 and var errors ? new(errors, Family.Continuous)
            : Sizes("exposure") is >= 0 and var exposures ? new(exposures, Family.Counts)
            : Sizes("trials") is >= 0 and var trials ? new(trials, Family.YesNo)
            : new(-1, Family.Continuous);

        int Sizes(string usual) =>
            IsFree(usual) && ColumnProbe.HoldsNumbers(table, table.Find(usual)) ? table.Find(usual) : -1;
    }

    /// <summary>Whether some values can be counts out of these sizes.</summary>
    public bool Fits(double[] values, double[] sizes)
    {
        var family = Family;
        var rows = values
            .Zip(sizes, (count, size) => (Count: count, Size: size))
            .Where(row => !double.IsNaN(row.Count) && row.Size > 0)
            .ToArray();
        if (rows.Length == 0 || rows.Any(row => Counting.Fault(family, row.Count, row.Size) is not null))
        {
            return false;
        }

        // Pearson's statistic, which is 1 a row under chance alone.
        var rate = rows.Sum(row => row.Count) / rows.Sum(row => row.Size);
        var pearson = rows.Average(row =>
            Math.Pow(row.Count - (rate * row.Size), 2) / (Counting.Variance(family, rate) * row.Size)
        );
        return rows.Length < ManyRows || !(pearson < LeastShareOfVariance);
    }
}
