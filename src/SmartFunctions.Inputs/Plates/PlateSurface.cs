namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// What an inactive sample would read in each well of a library plate: a centre, plus row and column effects for a
/// B-score.
/// </summary>
internal sealed record PlateSurface(double Centre, double Spread, double[] Rows, double[] Columns)
{
    private const int FewestInLine = 4;

    public double At(Well well) => Centre + Rows[well.Row] + Columns[well.Column];

    /// <summary>
    /// Fits the sample wells. The B-score's median polish (Brideau et al. 2003) leaves many residuals at exactly zero,
    /// which would distort the null, so it ends with two rounds on the means of the wells that are not outliers.
    /// </summary>
    public static PlateSurface Fit(Well[] samples, bool polish)
    {
        var (centre, spread) = Robust.Level(Array.ConvertAll(samples, well => well.Value));
        var surface = new PlateSurface(
            centre,
            spread,
            new double[PlateReader.MostRows],
            new double[PlateReader.MostColumns]
        );
        if (!polish)
        {
            return surface;
        }

        var rows = samples.GroupBy(well => well.Row).Where(line => line.Count() >= FewestInLine).ToArray();
        var columns = samples.GroupBy(well => well.Column).Where(line => line.Count() >= FewestInLine).ToArray();
        for (var round = 0; round < 5; round++)
        {
            spread = Robust.Level(Array.ConvertAll(samples, well => well.Value - surface.At(well))).Spread;
            foreach (
                var (line, effects) in rows.Select(line => (line, surface.Rows))
                    .Concat(columns.Select(line => (line, surface.Columns)))
            )
            {
                var residuals = line.Select(well => well.Value - surface.At(well));
                effects[line.Key] +=
                    round < 3
                        ? Robust.Median(residuals)
                        : residuals.Where(residual => Math.Abs(residual) < 2.5 * spread).DefaultIfEmpty().Average();
            }
        }

        return surface with
        {
            Spread = Robust.Level(Array.ConvertAll(samples, well => well.Value - surface.At(well))).Spread,
        };
    }
}
