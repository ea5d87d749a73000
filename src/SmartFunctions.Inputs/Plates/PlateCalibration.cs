using System.Text.Json.Serialization;
using MathNet.Numerics.Statistics;
using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// What the library plates of stage 1 teach about later ones, which are packed with hits and so cannot be normalised on
/// their samples.
/// </summary>
/// <param name="Centre">A typical plate's level.</param>
/// <param name="Spread">A typical plate's standard deviation.</param>
/// <param name="Proportional">
/// Whether a plate's spread follows its level, as it does when plates differ in gain.
/// </param>
/// <param name="Freedom">
/// How many wells' worth of trust the typical spread deserves. It is low when plates differ.
/// </param>
/// <param name="ControlSpread">The negative controls' standard deviation, as a share of the samples'.</param>
/// <param name="ControlOffset">How far negative controls read from inactive samples, in standard deviations.</param>
/// <param name="ControlColumns">The same for each column that held controls, with its column effect.</param>
/// <param name="Rows">The mean row effects of an experiment that has no <see cref="Pattern"/>.</param>
/// <param name="Columns">Its mean column effects.</param>
internal sealed record PlateCalibration(
    [property: JsonPropertyName("Centre")] double Centre,
    [property: JsonPropertyName("Spread")] double Spread,
    [property: JsonPropertyName("Proportional")] bool Proportional,
    [property: JsonPropertyName("Freedom")] double Freedom,
    [property: JsonPropertyName("ControlSpread")] double ControlSpread,
    [property: JsonPropertyName("ControlOffset")] double ControlOffset,
    [property: JsonPropertyName("ControlColumns")] Dictionary<int, double> ControlColumns,
    [property: JsonPropertyName("Rows")] double[] Rows,
    [property: JsonPropertyName("Columns")] double[] Columns
)
{
    /// <summary>A level under this many standard deviations is too near zero to show a plate's gain.</summary>
    private const double LeastLevelForGain = 3;

    /// <summary>A robust log spread of n wells has a variance of this over n, where a plain one has 1/2.</summary>
    private const double LogSpreadVariance = 0.6;

    /// <summary>Fewer plates cannot show how their spreads differ, and get <see cref="UsualFreedom"/>.</summary>
    public const int FewestPlates = 3;

    private const double UsualFreedom = 10;

    /// <summary>However plates differ or agree, the typical spread is worth from two wells to about a plate.</summary>
    private const double LeastFreedom = 2;
    private const double MostFreedom = 500;

    /// <summary>Fewer negative controls on a plate say too little of their spread.</summary>
    public const int FewestForSpread = 4;

    /// <summary>So many controls fix their column's level to about a quarter of a standard deviation.</summary>
    private const int FewestForColumn = 16;

    /// <summary>The controls' spread is a divisor, so tied or wild controls are held within this range.</summary>
    private const double LeastControlSpread = 0.05;
    private const double MostControlSpread = 3;

    /// <summary>A later plate's level and spread depend on each other, and are found in turn so many times.</summary>
    private const int Rounds = 3;

    /// <summary>A control this many of its standard deviations from the others is a failed well.</summary>
    private const double OutlierSds = 4;

    /// <summary>A spread or a pattern is unlike the library's from so many standard errors on.</summary>
    private const double UnlikeFrom = 3;

    /// <summary>A typical plate's pattern of position, in standard deviations.</summary>
    [JsonPropertyName("Pattern")]
    public PlatePattern Pattern { get; set; } = PlatePattern.None;

    /// <summary>The variance of one plate's pattern about that.</summary>
    [JsonPropertyName("PatternVariance")]
    public double PatternVariance { get; init; }

    /// <summary>The variance from plate to plate of where the negative controls read, beyond their own noise.</summary>
    [JsonPropertyName("OffsetVariance")]
    public double OffsetVariance { get; init; }

    public static PlateCalibration Learn(ScoredPlate[] plates, LibraryFit fit, bool areLogs)
    {
        var surfaces = plates.Select(plate => plate.Surface).ToArray();
        double Scatter(Func<PlateSurface, double> spread) =>
            surfaces.Select(surface => Math.Log(spread(surface))).Variance();
        var proportional =
            !areLogs
            && surfaces.All(surface => surface.Centre > LeastLevelForGain * surface.Spread)
            && !(Scatter(surface => surface.Spread) < Scatter(surface => surface.Spread / surface.Centre));
        var centre = Robust.Median(surfaces.Select(surface => surface.Centre));
        double Typical(PlateSurface surface) => surface.Spread * (proportional ? centre / surface.Centre : 1);

        // The variance of log s is 1/(2ν). What sampling does not explain is a real difference between plates.
        var excess = Scatter(Typical) - plates.Average(plate => LogSpreadVariance / plate.Samples.Length);
        var freedom =
            plates.Length < FewestPlates
                ? UsualFreedom
                : Math.Clamp(0.5 / Math.Max(excess, 1e-9), LeastFreedom, MostFreedom);

        var controls = Array.ConvertAll(plates, plate =>
            Array.ConvertAll(plate.Negatives, well => (well.Column, Z: plate.Surface.ScoreOf(well)))
        );
        double[] spreads =
        [
            .. controls
                .Where(wells => wells.Length >= FewestForSpread)
                .Select(wells => wells.Select(well => well.Z).StandardDeviation()),
        ];
        var all = controls.SelectMany(wells => wells).ToArray();
        return new(
            centre,
            Robust.Median(surfaces.Select(Typical)),
            proportional,
            freedom,
            spreads.Length > 0 ? Math.Clamp(Robust.Median(spreads), LeastControlSpread, MostControlSpread) : 1,
            Robust.Level([.. all.Select(well => well.Z)]).Centre,
            all.GroupBy(well => well.Column)
                .Where(column => column.Count() >= FewestForColumn)
                .ToDictionary(column => column.Key, column => Robust.Level([.. column.Select(well => well.Z)]).Centre),
            new double[PlateReader.MostRows],
            new double[PlateReader.MostColumns]
        )
        {
            Pattern = fit.Pattern,
            PatternVariance = fit.PatternVariance,
            OffsetVariance = VarianceOfOffsets(plates, fit.Pattern),
        };
    }

    /// <summary>The standard deviation of a typical plate at this level.</summary>
    public double TypicalSpread(double centre) => Spread * (Proportional && centre > 0 ? centre / Centre : 1);

    /// <summary>
    /// A plate's own estimate of its spread, with so many degrees of freedom, shrunk toward what its level predicts.
    /// One that is plainly larger is no draw from the same plates, and stands.
    /// </summary>
    public double SpreadOf(double centre, double own, int freedom)
    {
        var predicted = TypicalSpread(centre);
        var error = Math.Sqrt((LogSpreadVariance / freedom) + (0.5 / Freedom));
        return Math.Log(own / predicted) > UnlikeFrom * error
            ? own
            : Math.Sqrt(((Freedom * predicted * predicted) + (freedom * own * own)) / (Freedom + freedom));
    }

    /// <summary>
    /// This with as much of the library's pattern as some later plates show, if that is plainly not all of it. Hits
    /// are packed without regard to the pattern, so they only add noise to the slope of the readings on it.
    /// </summary>
    public PlateCalibration For(List<Plate> plates)
    {
        List<(double Pattern, double Z, double Weight)> wells = [];
        foreach (var plate in plates)
        {
            var (samples, controls) = (plate.Measured(WellRole.Sample), plate.Measured(WellRole.Negative));
            if (samples.Length < FewestForSpread || controls.Length == 0)
            {
                continue;
            }

            var spread = FromControls(controls).Spread;
            var residuals = Array.ConvertAll(samples, well => (well.Value / spread) - Pattern.At(well));
            var (mean, variance) = residuals.MeanVariance();
            var meanPattern = samples.Average(Pattern.At);
            var weight = 1 / Math.Max(variance, 1);
            wells.AddRange(samples.Zip(residuals, (well, z) => (Pattern.At(well) - meanPattern, z - mean, weight)));
        }

        var information = wells.Sum(well => well.Weight * well.Pattern * well.Pattern);
        var slope = wells.Sum(well => well.Weight * well.Pattern * well.Z) / information;
        return Math.Abs(slope) * Math.Sqrt(information) > UnlikeFrom
            ? this with
            {
                Pattern = Pattern.Times(Math.Max(0, 1 + slope)),
            }
            : this;
    }

    /// <summary>
    /// How far a negative control in this column reads from an inactive sample there, in standard deviations.
    /// </summary>
    public double OffsetOfControl(int column) =>
        ControlColumns.TryGetValue(column, out var level) ? level - Columns[column] : ControlOffset;

    /// <summary>The surface of a later plate, from its negative controls alone.</summary>
    public PlateSurface FromControls(Well[] controls)
    {
        var centre = Robust.Median(controls.Select(well => well.Value));
        var spread = 0.0;
        for (var round = 0; round < Rounds; round++)
        {
            var guess = round == 0 ? TypicalSpread(centre) : spread;
            var levels = Array.ConvertAll(controls, well =>
                well.Value
                - (
                    guess
                    * (
                        Rows[well.Row]
                        + Pattern.At(well)
                        + ControlColumns.GetValueOrDefault(well.Column, Columns[well.Column] + ControlOffset)
                    )
                )
            );
            var median = Robust.Median(levels);
            var sound = Array.FindAll(levels, level => Math.Abs(level - median) < OutlierSds * guess * ControlSpread)
                is { Length: > 0 } near
                ? near
                : levels;
            centre = sound.Average();
            spread = SpreadOf(
                centre,
                sound.Length > 1 ? sound.StandardDeviation() / ControlSpread : 0,
                sound.Length - 1
            );
        }

        return new(centre, spread) { Pattern = WholePattern().Times(spread) };
    }

    /// <summary>Controls at the edge follow each plate's own edge effect, which a later plate cannot show.</summary>
    private static double VarianceOfOffsets(ScoredPlate[] plates, PlatePattern usual)
    {
        (double Centre, double Spread, int Wells)[] offsets =
        [
            .. from plate in plates
            where plate.Negatives.Length >= FewestForSpread
            let level = Robust.Level(
                Array.ConvertAll(plate.Negatives, well =>
                    ((well.Value - plate.Surface.Centre) / plate.Surface.Spread) - usual.At(well)
                )
            )
            select (level.Centre, level.Spread, plate.Negatives.Length),
        ];
        var scatter = Robust.Level(Array.ConvertAll(offsets, offset => offset.Centre)).Spread;
        var noise = Robust.Median(offsets.Select(offset => offset.Spread * offset.Spread / offset.Wells));
        return offsets.Length < FewestPlates ? 0 : Math.Max(0, (scatter * scatter) - noise);
    }

    private PlatePattern WholePattern() =>
        Pattern.Places.Length > 0
            ? Pattern
            : new(Columns.Length, [.. Rows.SelectMany(_ => Columns, (row, column) => row + column)]);
}
