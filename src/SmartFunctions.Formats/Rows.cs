using System.Numerics.Tensors;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats;

/// <summary>Measurements in columns, which is what every kind of input becomes.</summary>
/// <param name="Ids">Each row's unit.</param>
/// <param name="Values">Its value, or NaN when that is missing.</param>
/// <param name="Errors">Its standard error. Empty when the input has none.</param>
internal sealed record Rows(Ids Ids, double[] Values, double[] Errors)
{
    /// <summary>The key of each row's batch. Empty when the input has none.</summary>
    public long[] Batches { get; init; } = [];

    /// <summary>See <see cref="StageRows.Covariates"/>.</summary>
    public double[][] Covariates { get; init; } = [];

    /// <summary>At stage 1, each row's role. Empty when the input has none.</summary>
    public Role[] Roles { get; init; } = [];

    /// <summary>See <see cref="StageRows.CovariateMarks"/>.</summary>
    public double[] CovariateMarks { get; init; } = [];

    /// <summary>See <see cref="StageRows.Changes"/>.</summary>
    public TotalsChange[] Changes { get; init; } = [];

    /// <summary>See <see cref="StageRows.Censored"/>.</summary>
    public Censoring[] Censored { get; init; } = [];

    /// <summary>The number of each row's file. Empty unless a stage has several whose rows are read apart.</summary>
    public int[] Files { get; init; } = [];

    public int Count => Values.Length;

    public long Bytes =>
        Ids.Bytes
        + Roles.Length
        + (4L * Files.Length)
        + (
            8L
            * (
                Values.Length
                + Errors.Length
                + Batches.Length
                + CovariateMarks.Length
                + ((long)Covariates.Length * Count)
            )
        );

    public static Rows Of(IReadOnlyList<(string Id, double Value, double Error)> rows) =>
        new(Ids.Of(rows.Select(row => row.Id)), [.. rows.Select(row => row.Value)], [.. rows.Select(row => row.Error)]);

    public static Rows Concat(IReadOnlyList<Rows> parts) =>
        new(
            Ids.Concat([.. parts.Select(part => part.Ids)]),
            Arrays.Concat(parts, part => part.Values),
            Arrays.Concat(parts, part => part.Errors)
        )
        {
            Batches = Arrays.Concat(parts, part => part.Batches),
            Roles = Arrays.Concat(parts, part => part.Roles),
            Files = Arrays.Concat(parts, part => part.Files),
            CovariateMarks = Arrays.Concat(parts, part => part.CovariateMarks),
            Changes = Arrays.Concat(parts, part => part.Changes),
            Censored = Arrays.Concat(parts, part => part.Censored),
            Covariates =
                parts.Count == 0
                    ? []
                    : [.. parts[0].Covariates.Select((_, at) => Arrays.Concat(parts, part => part.Covariates[at]))],
        };

    /// <summary>Whether a row brings a value, or changes earlier ones.</summary>
    public bool HasNews(int row) => !double.IsNaN(Values[row]) || (Changes.Length > 0 && Changes[row].IsAny);

    public int CountValues() =>
        TensorPrimitives.IsNaNAny<double>(Values) ? Values.Count(value => !double.IsNaN(value)) : Count;

    /// <summary>The rows, each matched to the position of its unit.</summary>
    public StageRows For(int[] units) =>
        new(units, Values, Errors, Batches)
        {
            Covariates = Covariates,
            CovariateMarks = CovariateMarks,
            Changes = Changes,
            Censored = Censored,
        };

    public Rows Select(ReadOnlySpan<int> rows)
    {
        var covariates = new double[Covariates.Length][];
        for (var at = 0; at < covariates.Length; at++)
        {
            covariates[at] = Arrays.Select(Covariates[at], rows);
        }

        return new(Ids.Select(rows), Arrays.Select(Values, rows), Arrays.Select(Errors, rows))
        {
            Batches = Arrays.Select(Batches, rows),
            Roles = Arrays.Select(Roles, rows),
            Files = Arrays.Select(Files, rows),
            CovariateMarks = Arrays.Select(CovariateMarks, rows),
            Changes = Arrays.Select(Changes, rows),
            Censored = Arrays.Select(Censored, rows),
            Covariates = covariates,
        };
    }
}
