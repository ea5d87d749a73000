using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>active</c>, <c>results</c>, <c>explain</c>, <c>export</c> and <c>report</c>.</summary>
internal static class ExportCommands
{
    public static Command Active(Terminal terminal) =>
        Table(terminal, Export.Active, "Print the units to measure next, as CSV.", "smart active screen-7 > next.csv");

    public static Command Results(Terminal terminal) =>
        Table(
            terminal,
            Export.Results,
            "Print a row for every unit, as CSV.",
            "smart results screen-7 --out results.parquet"
        );

    public static Command Exported(Terminal terminal)
    {
        var place = Verb.Experiment();
        var name = new Argument<string>("NAME") { Description = "The file name of one of the manifest's exports" };
        return Verb.Create(
            "export",
            "Print the active set in its input's own form, such as a pick list.",
            "smart export screen-7 pick-list.csv > picks.csv",
            [place, name],
            async (parsed, token) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var manifest = await target.ManifestAsync();
                var known = string.Join(", ", manifest.Exports.Select(Path.GetFileName).DefaultIfEmpty("none"));
                var path = manifest.FindExport(parsed.GetRequiredValue(name))
                    ?? throw new InputException($"{target.Name} has no such export. It has: {known}.");
                await terminal.Output.WriteAsync(await target.ReadExportAsync(path), token);
            }
        );
    }

    public static Command Report(Terminal terminal)
    {
        var place = Verb.Experiment();
        var output = new Option<string>("--out") { Description = "Write a copy to this file", HelpName = "file" };
        return Verb.Create(
            "report",
            "Write the HTML report, and print where it is.",
            "smart report screen-7",
            [place, output],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var copy = parsed.GetValue(output);
                if (copy is not null && target is FolderTarget folder && OutputPath.AreSame(copy, folder.ReportPath))
                {
                    await target.LocateReportAsync();
                }
                else if (copy is not null)
                {
                    await Verb.WriteFileAsync(copy, await target.RenderReportAsync());
                }

                terminal.Print(copy ?? await target.LocateReportAsync());
                terminal.Say("Next: open it in a browser.");
            }
        );
    }

    public static Command Explain(Terminal terminal)
    {
        var place = Verb.Experiment();
        var unit = new Argument<string>("UNIT") { Description = "Its id. Put -- before one that starts with -" };
        var json = new Option<bool>("--json") { Description = "Print it as JSON" };
        return Verb.Create(
            "explain",
            "Show one unit's values, and why it stands where it does.",
            "smart explain screen-7 17",
            [place, unit, json],
            async (parsed, token) =>
            {
                var found = await ITarget
                    .At(parsed.GetRequiredValue(place), terminal)
                    .ExplainAsync(parsed.GetRequiredValue(unit));
                if (parsed.GetValue(json))
                {
                    await terminal.Output.WriteAsync(Json.Write(found, indented: true), token);
                    return;
                }

                terminal.Print($"{found.Unit}: {found.Reason}");
                if (found.Effect is not null)
                {
                    terminal.Print(
                        $"Effect: {found.Effect:G4}, from {found.EffectLow:G4} to {found.EffectHigh:G4} {found.EffectUnit}".TrimEnd()
                    );
                }

                var evidence = found.Evidence.ToLookup(point => point.Stage, point => $"{point.NullProbability:G3}");
                var hasWells = found.Values.Any(value => value.Well is not null);
                terminal.Table(
                    [
                        "stage",
                        .. hasWells ? ["plate", "well", "reading"] : (string[])[],
                        "value",
                        "se",
                        "null probability",
                    ],
                    found.Values.Select(value =>
                        (string[])
                            [
                                $"{value.Stage}",
                                .. hasWells ? [$"{value.Plate}", $"{value.Well}", $"{value.Reading:G6}"] : (string[])[],
                                $"{value.Value:G6}",
                                $"{value.Se:G3}",
                                evidence[value.Stage].LastOrDefault(""),
                            ]
                    ),
                    labels: 0
                );
            }
        );
    }

    private static async Task WriteAsync(ITarget target, Export table, Stream file, string extension)
    {
        if (extension != Frames.Extension)
        {
            var format = extension.ToUpperInvariant() switch
            {
                ".PARQUET" or ".PQ" => TableFormat.Parquet,
                ".XLSX" => TableFormat.Xlsx,
                _ => TableFormat.Csv,
            };
            await target.ExportAsync(table, file, format);
            return;
        }

        await using var parquet = File.Create(Path.GetTempFileName(), 1 << 16, FileOptions.DeleteOnClose);
        await target.ExportAsync(table, parquet, TableFormat.Parquet);
        await Frames.Writer.WriteAsync(file, ParquetExport.ReadBack(parquet));
    }

    private static Command Table(Terminal terminal, Export table, string summary, string example)
    {
        var place = Verb.Experiment();
        var output = new Option<string>("--out")
        {
            Description = "Write this file instead: .parquet, .xlsx, or CSV under any other name",
            HelpName = "file",
        };
        var sources = new Option<bool>("--sources")
        {
            Description = "A row for each detected source of an image instead",
        };
        var news = new Option<bool>("--new")
        {
            Description = "Only the signals that the last stage declared, and the units that it contradicted",
        };
        var stages = new Option<bool>("--stages") { Description = "A row for each closed stage instead" };
        return Verb.Create(
            SettingValues.NameOf(table),
            summary,
            example,
            table == Export.Results ? [place, output, sources, news, stages] : [place, output],
            async (parsed, _) =>
            {
                (Option<bool> Flag, Export Table)[] others =
                [
                    (sources, Export.Sources),
                    (news, Export.News),
                    (stages, Export.Stages),
                ];
                var wanted = Array.FindAll(others, other => parsed.GetValue(other.Flag)) switch
                {
                    [] => table,
                    [var only] => only.Table,
                    [var first, var second, ..] => throw new InputException(
                        $"{first.Flag.Name} and {second.Flag.Name} are two tables. Give one of them."
                    ),
                };
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var manifest = await target.ManifestAsync();
                if (parsed.GetValue(output) is { } path)
                {
                    await Verb.WriteFileAsync(path, file => WriteAsync(target, wanted, file, Path.GetExtension(path)));
                    terminal.Say($"Wrote {path}.");
                }
                else
                {
                    await target.ExportAsync(wanted, terminal.Output, TableFormat.Csv);
                }

                if (table == Export.Results)
                {
                    ManifestView.SayWarnings(terminal, manifest.Warnings);
                }

                if (manifest.ClosedStages == 0)
                {
                    terminal.Say(
                        $"Stage 1 defines the units, so there are none yet. {ManifestView.Next(manifest, target.Name)}"
                    );
                }
            }
        );
    }
}
