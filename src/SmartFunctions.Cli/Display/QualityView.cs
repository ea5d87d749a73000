using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Cli.Display;

/// <summary>How samples, plates or passes compare with their peers, in words.</summary>
internal static class QualityView
{
    /// <summary>A figure from this size on is shown as a whole number, and a smaller one to three digits.</summary>
    private const double WholeFrom = 100;

    /// <summary>The table, with the reasons under it, since they are too long for a column.</summary>
    public static void Show(Terminal terminal, JsonObject[] rows)
    {
        if (rows.Length == 0)
        {
            return;
        }

        string[] columns = [.. rows[0].Select(cell => cell.Key).Where(column => column != "reason")];
        terminal.Table(columns, rows.Select(row => Array.ConvertAll(columns, column => TextOf(row[column]))));
        foreach (var row in rows.Where(row => row["reason"] is not null))
        {
            Show(terminal, new OddOne((string)row["name"]!, (int)row["stage"]!, (string)row["reason"]!));
        }
    }

    public static void Show(Terminal terminal, QualitySummary summary)
    {
        terminal.Print($"Quality: {summary.Compared:N0} compared with their peers, {summary.OddCount:N0} odd.");
        Array.ForEach(summary.Odd, odd => Show(terminal, odd));
    }

    private static void Show(Terminal terminal, OddOne odd) =>
        terminal.Print($"Odd in stage {odd.Stage}: {Table.Quote(odd.Name)}: {odd.Reason.TrimEnd('.')}.");

    private static string TextOf(JsonNode? cell) =>
        cell?.GetValueKind() switch
        {
            JsonValueKind.String => Table.Visible((string)cell!),
            JsonValueKind.Number => TextOf(double.Parse(cell.ToJsonString(), CultureInfo.InvariantCulture)),
            JsonValueKind.True => "yes",
            JsonValueKind.False => "no",
            _ => "",
        };

    private static string TextOf(double figure) =>
        figure.ToString(Math.Abs(figure) >= WholeFrom ? "N0" : "G3", CultureInfo.InvariantCulture);
}
