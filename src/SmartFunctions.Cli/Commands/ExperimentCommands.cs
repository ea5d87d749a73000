using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>init</c>, <c>inspect</c>, <c>stage</c>, <c>status</c> and <c>cancel</c>.</summary>
internal static class ExperimentCommands
{
    public static Command Init(Terminal terminal)
    {
        var place = Verb.Experiment();
        var settings = new SettingFlags();
        return Verb.Create(
            "init",
            "Create an experiment.",
            "smart init screen-7 --direction up --alpha 0.1",
            [place, .. settings.Symbols],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                terminal.Say(
                    await CreateAsync(target, settings.Read(parsed)) == Creation.Created
                        ? $"Created {target.Name}."
                        : $"{target.Name} already exists with these settings."
                );
                terminal.Say(ManifestView.Next(await target.ManifestAsync(), target.Name));
            }
        );
    }

    public static Command Inspect(Terminal terminal)
    {
        var place = Verb.Experiment();
        var paths = StageFiles();
        var json = new Option<bool>("--json") { Description = "Print the account as JSON" };
        return Verb.Create(
            "inspect",
            "Show how files would be read, and change nothing.",
            "smart inspect screen-7 day1.csv",
            [place, paths, json],
            async (parsed, token) =>
            {
                using var files = new LocalFiles(parsed.GetRequiredValue(paths));
                var account = await ITarget
                    .At(parsed.GetRequiredValue(place), terminal)
                    .InspectAsync(files.All, files.Open);
                if (parsed.GetValue(json))
                {
                    await terminal.Output.WriteAsync(Json.Write(account, indented: true), token);
                }
                else if (account.Refusal is null || account.Files.Any(file => file.Parts.Length > 0))
                {
                    AccountView.Show(terminal, account);
                }

                ManifestView.SayWarnings(terminal, account.Warnings);
                if (account.Refusal is { } refusal)
                {
                    throw new InputException(refusal);
                }
            }
        );
    }

    public static Command Stage(Terminal terminal)
    {
        var place = Verb.Experiment();
        var paths = StageFiles();
        var force = new Option<bool>("--force")
        {
            Description = "Take a stage that looks like a mistake; the rates are then not trusted",
        };
        var stage = new Option<int?>("--stage")
        {
            Description = "Do nothing if this stage has closed, which makes a script safe to run again",
        };
        return Verb.Create(
            "stage",
            "Submit measurements, and close the current stage.",
            "smart stage screen-7 day1.parquet",
            [place, paths, force, stage],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                using var files = new LocalFiles(parsed.GetRequiredValue(paths));
                var closed = await target.StageAsync(
                    files.All,
                    files.Open,
                    parsed.GetValue(force),
                    parsed.GetValue(stage)
                );
                var manifest = await target.ManifestAsync();
                if (closed && await target.AccountAsync(manifest.ClosedStages) is { } account)
                {
                    terminal.Say(AccountView.Gist(account));
                }

                terminal.Say(closed ? ManifestView.StageLine(manifest) : "No stage was closed.");
                ManifestView.SayWarnings(terminal, manifest.Warnings);
                terminal.Say(ManifestView.Next(manifest, target.Name));
            }
        );
    }

    public static Command Status(Terminal terminal)
    {
        var place = Verb.Experiment();
        var json = new Option<bool>("--json") { Description = "Print the manifest as JSON" };
        return Verb.Create(
            "status",
            "Show the manifest.",
            "smart status screen-7 --json",
            [place, json],
            async (parsed, token) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var manifest = await target.ManifestAsync();
                if (parsed.GetValue(json))
                {
                    await terminal.Output.WriteAsync(Json.Write(manifest, indented: true), token);
                    return;
                }

                ManifestView.Show(terminal, manifest);
                terminal.Say(ManifestView.Next(manifest, target.Name));
            }
        );
    }

    public static Command Cancel(Terminal terminal)
    {
        var place = Verb.Experiment();
        return Verb.Create(
            "cancel",
            "End the collection, and keep the decisions so far.",
            "smart cancel screen-7",
            [place],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                await target.CancelAsync();
                terminal.Say(ManifestView.Next(await target.ManifestAsync(), target.Name));
            }
        );
    }

    public static async Task<Creation> CreateAsync(ITarget target, ExperimentSettings settings) =>
        await target.CreateAsync(settings) is not Creation.OtherSettings and var creation
            ? creation
            : throw new InputException(
                $"{target.Name} already exists with other settings. Change them with 'smart amend', or choose a new name."
            );

    private static Argument<string[]> StageFiles() =>
        Verb.Paths(
            new Argument<string[]>("FILE")
            {
                Description = "The stage's files, or folders of them; - is standard input",
                Arity = ArgumentArity.OneOrMore,
            }
        );
}
