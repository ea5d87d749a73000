using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>active</c>, <c>results</c>, <c>export</c> and <c>report</c>.</summary>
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
                if (copy is not null)
                {
                    await Verb.WriteFileAsync(copy, await target.RenderReportAsync());
                }

                terminal.Print(copy ?? await target.LocateReportAsync());
                terminal.Say("Next: open it in a browser.");
            }
        );
    }

    private static Command Table(Terminal terminal, Export table, string summary, string example)
    {
        var place = Verb.Experiment();
        var output = new Option<string>("--out")
        {
            Description = "Write this file instead: Parquet if its name ends in .parquet, and CSV otherwise",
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
        return Verb.Create(
            SettingValues.NameOf(table),
            summary,
            example,
            table == Export.Results ? [place, output, sources, news] : [place, output],
            async (parsed, _) =>
            {
                var wanted = (table, parsed.GetValue(sources), parsed.GetValue(news)) switch
                {
                    (_, true, true) => throw new InputException(
                        "--sources and --new are two tables. Give one of them."
                    ),
                    (Export.Results, true, _) => Export.Sources,
                    (Export.Results, _, true) => Export.News,
                    _ => table,
                };
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var manifest = await target.ManifestAsync();
                if (parsed.GetValue(output) is { } path)
                {
                    await Verb.WriteFileAsync(path, file =>
                        target.ExportAsync(
                            wanted,
                            file,
                            Path.GetExtension(path).ToUpperInvariant() is ".PARQUET" or ".PQ"
                        )
                    );
                    terminal.Say($"Wrote {path}.");
                }
                else
                {
                    await target.ExportAsync(wanted, terminal.Output, parquet: false);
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
