using System.Text.Json.Serialization;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats.Tables;

/// <summary>The names of the covariates' categories, which the statistics know only by their hashes.</summary>
internal sealed record Categories
{
    /// <summary>A covariate with more categories than this is an id, and says nothing of any unit.</summary>
    public const int Most = 10_000;

    [JsonPropertyName("names")]
    public Dictionary<long, string> Names { get; set; } = [];

    /// <summary>Whether the cell stands for a text, and not for a number or a gap.</summary>
    public static bool IsText(double cell) => double.IsNaN(cell) && Covariate.CategoryOf(cell) != 0;

    public static Categories Sum(IEnumerable<Categories> all) =>
        new() { Names = all.SelectMany(some => some.Names).DistinctBy(name => name.Key).Take(Most).ToDictionary() };

    /// <summary>The cell that stands for this text, whose name is kept.</summary>
    public double Enter(ReadOnlySpan<char> text)
    {
        var cell = Covariate.OfText(text);
        if (Names.Count < Most && !Names.ContainsKey(Covariate.CategoryOf(cell)))
        {
            Names[Covariate.CategoryOf(cell)] = text.ToString();
        }

        return cell;
    }

    /// <summary>A cell as text. A category whose name was not kept is named by its hash.</summary>
    public string TextOf(double cell) =>
        IsText(cell) ? Names.GetValueOrDefault(Covariate.CategoryOf(cell)) ?? $"category {Covariate.CategoryOf(cell):x}"
        : double.IsNaN(cell) ? ""
        : cell.ToString("R", System.Globalization.CultureInfo.InvariantCulture);
}
