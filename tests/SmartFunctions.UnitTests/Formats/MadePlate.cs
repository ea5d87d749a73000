using SmartFunctions.Formats;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>
/// One reading of a made-up plate of 384 wells, with negative controls in its first column and positive ones in its
/// last. All is in standard deviations. An active's name starts with "hit".
/// </summary>
/// <param name="Compounds">Plates with one number hold the same compounds in the same wells.</param>
/// <param name="Run">Which reading of those it is.</param>
internal sealed record MadePlate(int Compounds, int Run = 1)
{
    public string Name { get; init; } = $"P{Compounds}-{Run}";

    public Func<int, int, bool> IsActive { get; init; } = Scattered(Compounds, 0.04);

    public double Potency { get; init; } = -8;

    public double Noise { get; init; } = 1;

    public double Level { get; init; }

    /// <summary>The factor on its readings.</summary>
    public double Gain { get; init; } = 1;

    public double Positives { get; init; } = -15;

    public bool HasControls { get; init; } = true;

    public Func<int, int, double> Pattern { get; init; } = (_, _) => 0;

    /// <summary>The well whose reading is given as that of this one.</summary>
    public Func<int, int, (int Row, int Column)> Source { get; init; } = (row, column) => (row, column);

    /// <summary>The compounds that it really holds.</summary>
    public MadePlate? Holds { get; init; }

    public static Func<int, int, bool> Scattered(int compounds, double share) =>
        (row, column) => Draws.From(compounds, row, column).NextDouble() < share;

    public static MadePlate[] Library(int plates, int runs = 1) =>
        [
            .. from run in Enumerable.Range(1, runs)
            from plate in Enumerable.Range(1, plates)
            select new MadePlate(plate, run),
        ];

    public static string Csv(IEnumerable<MadePlate> plates) =>
        string.Join('\n', plates.SelectMany(plate => plate.Lines()).Prepend("plate,well,role,compound,value"));

    public static InputFile File(IEnumerable<MadePlate> plates, string name = "plates.csv") =>
        Reading.Text(Csv(plates), name);

    private IEnumerable<string> Lines() =>
        from row in Enumerable.Range(0, 16)
        from column in Enumerable.Range(0, 24)
        let role = column == 0 ? "neg"
        : column == 23 ? "pos"
        : "sample"
        where HasControls || role == "sample"
        let id = role == "sample" ? $"{(IsActive(row, column) ? "hit" : "C")}{Compounds}-{row}-{column}" : ""
        select FormattableString.Invariant(
            $"{Name},{Well.NameOf(row, column)},{role},{id},{Gain * (1000 + (20 * ScoreAt(Source(row, column)))):F2}"
        );

    private double ScoreAt((int Row, int Column) well)
    {
        var (row, column) = well;
        var effect =
            column == 0 ? 0
            : column == 23 ? Positives
            : (Holds ?? this).IsActive(row, column) ? Potency
            : 0;
        return Level + effect + Pattern(row, column) + (Noise * Draws.From(Compounds, -Run, row, column).Gaussian());
    }
}
