using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>Some rows of one file.</summary>
/// <param name="Features">Each row's own id, such as a guide's.</param>
/// <param name="Units">Its unit, such as that guide's gene.</param>
/// <param name="Roles">Its role. Empty when there is no such column.</param>
/// <param name="Values">A column for each sample that is not excluded.</param>
/// <param name="Place">Names a row as a person would find it.</param>
internal sealed record SampleRows(Ids Features, Ids Units, Role[] Roles, double[][] Values, Func<int, string> Place);

/// <summary>One file's values, with a column for each sample, however the file had them.</summary>
/// <param name="File">The file.</param>
/// <param name="Columns">The names that a pattern could have fitted.</param>
/// <param name="Found">The samples of the two groups, with those that are excluded.</param>
/// <param name="Rows">Their rows.</param>
internal sealed record SampleFile(InputFile File, string[] Columns, SampleColumn[] Found, SampleRows[] Rows)
{
    /// <summary>The heading of the rows' own ids.</summary>
    public string FeatureColumn { get; init; } = "";

    /// <summary>Whether the user named the column of units, so that several rows of one are meant.</summary>
    public bool MayRepeatUnits { get; init; }

    public bool IsMaxQuant { get; init; }

    /// <summary>The columns that look like samples, and that the sample sheet lacks.</summary>
    public string[] Unlisted { get; init; } = [];

    public SampleColumn[] Samples => Array.FindAll(Found, sample => !sample.IsExcluded);

    /// <summary>
    /// A cell has been seen to take 16 times its size: as it was read, in the matrix, and in its fits.
    /// </summary>
    public static int RowBytes(int samples) => Limits.SampleRowBytes + (16 * sizeof(double) * Math.Max(0, samples - 2));
}
