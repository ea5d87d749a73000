using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Corrections;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>undo</c>, <c>amend</c>, <c>retire</c> and <c>delete</c>.</summary>
internal static class CorrectionCommands
{
    public static Command Undo(Terminal terminal)
    {
        var place = Verb.Experiment();
        var yes = Yes();
        var stage = new Option<int?>("--stage")
        {
            Description = "Refuse unless this is the last closed stage, which makes a script safe to run again",
        };
        return Verb.Create(
            "undo",
            "Take back the last stage, or a cancellation.",
            "smart undo screen-7 --yes",
            [place, yes, stage],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var change = await target.PreviewUndoAsync();
                if (
                    parsed.GetValue(stage) is { } meant
                    && (await target.ManifestAsync()).ClosedStages is var last
                    && last != meant
                )
                {
                    throw new InputException(
                        $"the last closed stage of {target.Name} is {last}, not {meant}, so nothing was done."
                    );
                }

                Confirm(terminal, change, parsed.GetValue(yes));
                await target.UndoAsync(change.Version);
                terminal.Say(ManifestView.Next(await target.ManifestAsync(), target.Name));
            }
        );
    }

    public static Command Amend(Terminal terminal)
    {
        var place = Verb.Experiment();
        var settings = new SettingFlags(Amendment.Allows);

        // An amendment can itself be amended, so it never asks.
        var yes = new Option<bool>("--yes", "-y") { Hidden = true };
        return Verb.Create(
            "amend",
            "Change limits, budget, schedule or webhook. The value none removes one.",
            "smart amend screen-7 --max-stages 6 --budget none",
            [place, yes, .. settings.Symbols],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var changes = settings.AnyGiven(parsed)
                    ? settings.Read(parsed, given => given)
                    : throw new InputException("name a setting to change, such as --max-stages 6.");
                terminal.Say((await target.AmendAsync(changes)).Summary);
                terminal.Say(ManifestView.Next(await target.ManifestAsync(), target.Name));
            }
        );
    }

    public static Command Retire(Terminal terminal)
    {
        var place = Verb.Experiment();
        var units = new Argument<string[]>("UNIT")
        {
            Description = "Ids, or patterns in which * stands for any text and ? for one character",
            Arity = ArgumentArity.OneOrMore,
        };
        var preview = new Option<bool>("--preview") { Description = "Say which units those are, and change nothing" };

        // It belongs in nightly scripts, as an amendment does, so it never asks.
        var yes = new Option<bool>("--yes", "-y") { Hidden = true };
        return Verb.Create(
            "retire",
            "Stop asking for some units, which end undecided.",
            "smart retire daily 'checkout|*'",
            [place, units, preview, yes],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var isPreview = parsed.GetValue(preview);
                terminal.Say((await target.RetireAsync(parsed.GetRequiredValue(units), isPreview)).Summary);
                terminal.Say(
                    isPreview
                        ? "Nothing was changed. Leave --preview out to go ahead."
                        : ManifestView.Next(await target.ManifestAsync(), target.Name)
                );
            }
        );
    }

    public static Command Delete(Terminal terminal)
    {
        var place = Verb.Experiment();
        var yes = Yes();
        return Verb.Create(
            "delete",
            "Remove an experiment and its inbox.",
            "smart delete screen-7 --yes",
            [place, yes],
            async (parsed, _) =>
            {
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                var change = await target.PreviewDeleteAsync();
                Confirm(terminal, change, parsed.GetValue(yes));
                await target.DeleteAsync(change.Version);
                terminal.Say($"Deleted {target.Name}.");
            }
        );
    }

    public static Option<bool> Yes() => new("--yes", "-y") { Description = "Do it without asking" };

    public static void Confirm(Terminal terminal, Change change, bool yes)
    {
        terminal.Say(change.Summary);
        if (!yes && !terminal.Agrees("Go ahead?"))
        {
            throw new InputException("nothing was changed. Add --yes to go ahead.");
        }
    }
}
