using System.CommandLine;
using System.Text.Json.Nodes;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Results;

namespace SmartFunctions.Cli.Commands;

internal static class QualityCommand
{
    public static Command Create(Terminal terminal)
    {
        var place = Verb.Experiment();
        var paths = new Argument<string[]>("files")
        {
            Description = "Files to compare as the open stage would, in place of the closed stages",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var json = new Option<bool>("--json") { Description = "Print the rows as JSON" };
        return Verb.Create(
            "quality",
            "Show how each sample, plate or pass compares with its peers.",
            "smart quality screen-7",
            [place, paths, json],
            async (parsed, token) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var rows = parsed.GetValue(paths) is [_, ..] files
                    ? await PreviewAsync(terminal, target, files)
                    : await target.QualityAsync();
                if (parsed.GetValue(json))
                {
                    await terminal.Output.WriteAsync(Json.Write(rows, indented: true), token);
                }
                else if (rows.Length == 0)
                {
                    terminal.Print("Nothing has been compared. Only samples, plates and passes are.");
                }
                else
                {
                    QualityView.Show(terminal, rows);
                }
            }
        );
    }

    /// <summary>The rows are most wanted where the files would be refused, so that is then no failure.</summary>
    private static async Task<JsonObject[]> PreviewAsync(Terminal terminal, ITarget target, string[] paths)
    {
        using var files = new LocalFiles(paths);
        var account = await target.InspectAsync(files.All, files.Open);
        if (account.Refusal is { } refusal)
        {
            terminal.Say(
                account.Quality is null ? throw new Core.InputException(refusal) : $"These would be refused: {refusal}"
            );
        }

        return QualityTable.Of(account);
    }
}
