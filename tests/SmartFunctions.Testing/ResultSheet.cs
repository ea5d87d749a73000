using System.Text;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Testing;

/// <summary>Reads a table of results by the names of its columns.</summary>
internal static class ResultSheet
{
    /// <summary>Each unit's cells, as text.</summary>
    public static Dictionary<string, Dictionary<string, string>> Parse(string csv)
    {
        using var table = Table.Open(InputFile.Of("results", Encoding.UTF8.GetBytes(csv)), "unit", "decision");
        var rows =
            from batch in table.Read([.. Enumerable.Range(0, table.Columns.Count)], [])
            from row in Enumerable.Range(0, batch.Count)
            select table.Columns.Zip(batch.Ids, (name, cells) => (name, cells[row])).ToDictionary();
        return rows.ToDictionary(row => row["unit"]);
    }

    public static async Task<Dictionary<string, Dictionary<string, string>>> OfAsync(
        string experiment,
        params string[] flags
    ) => Parse((await Workspace.SmartAsync(["results", experiment, .. flags])).Succeeded());
}
