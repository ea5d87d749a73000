namespace SmartFunctions.Formats.Tables;

/// <summary>The columns that are being read.</summary>
/// <param name="Ids">Those that are read as text.</param>
/// <param name="Measures">Those that must hold numbers.</param>
/// <param name="Covariates">Those that hold numbers or categories.</param>
internal sealed record Selection(int[] Ids, int[] Measures, int[] Covariates)
{
    public int[] All { get; } = [.. Ids, .. Measures, .. Covariates];

    /// <summary>Those whose text names something.</summary>
    public int[] Names { get; } = [.. Ids, .. Covariates];

    public int Last { get; } = Ids.Concat(Measures).Concat(Covariates).Max();
}
