using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Corrections;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>audit</c>, <c>undo</c>, <c>amend</c>, <c>retire</c>, <c>clean</c> and <c>delete</c>.</summary>
internal static class CorrectionCommands
{
    public static Command Audit(Terminal terminal)
    {
        var budget = new Option<int?>("--budget")
        {
            Description = "The most fresh values to ask for (the setting auditBudget, or 4000)",
            HelpName = "N",
        };

        // It changes no decision, so it never asks.
        var verb = new CorrectionVerb(terminal, [budget], parsed => new AuditRequest(parsed.GetValue(budget)))
        {
            Asks = false,
        };
        return verb.Create(
            "audit",
            "Measure a complete experiment's error rates, on fresh values of units drawn by lot.",
            "smart audit screen-7 --budget 2000"
        );
    }

    public static Command Undo(Terminal terminal)
    {
        var stage = new Option<int?>("--stage")
        {
            Description = "Refuse unless this is the last closed stage, which makes a script safe to run again",
        };
        async Task CheckStageAsync(ParseResult parsed, ITarget target)
        {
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
        }

        var verb = new CorrectionVerb(terminal, [stage], _ => new Undo()) { Check = CheckStageAsync };
        return verb.Create(
            "undo",
            "Take back the last stage, a cancellation or an audit.",
            "smart undo screen-7 --yes"
        );
    }

    public static Command Amend(Terminal terminal)
    {
        var settings = new SettingFlags(setting => setting.IsAmendable);
        Amendment Request(ParseResult parsed) =>
            settings.AnyGiven(parsed)
                ? new(settings.Read(parsed, given => given))
                : throw new InputException("name a setting to change, such as --max-stages 6.");

        // An amendment can itself be amended, so it never asks.
        return new CorrectionVerb(terminal, [.. settings.Symbols], Request) { Asks = false }.Create(
            "amend",
            "Change limits, schedule or webhook; before stage 1, any setting but input. The value none removes one.",
            "smart amend screen-7 --max-stages 6 --budget none"
        );
    }

    public static Command Retire(Terminal terminal)
    {
        var units = new Argument<string[]>("UNIT")
        {
            Description = "Ids, or patterns in which * stands for any text and ? for one character",
            Arity = ArgumentArity.OneOrMore,
        };

        // It belongs in nightly scripts, so it never asks.
        var verb = new CorrectionVerb(terminal, [units], parsed => new Retiring(parsed.GetRequiredValue(units)))
        {
            Asks = false,
        };
        return verb.Create(
            "retire",
            "Stop asking for some units, which end undecided.",
            "smart retire daily 'checkout|*'"
        );
    }

    public static Command Clean(Terminal terminal)
    {
        var keep = new Option<int>("--keep")
        {
            Description = "The number of last stages that can still be undone",
            DefaultValueFactory = _ => 1,
        };
        var inbox = new Option<bool>("--inbox")
        {
            Description = "On a server, also remove the files that were sent for the other stages",
        };
        var verb = new CorrectionVerb(terminal, [keep, inbox], parsed => new Cleaning(
            parsed.GetValue(keep),
            parsed.GetValue(inbox)
        ))
        {
            Done = "Cleaned",
        };
        return verb.Create(
            "clean",
            "Free the space that only an undo of old stages needs.",
            "smart clean screen-7 --keep 2"
        );
    }

    public static Command Delete(Terminal terminal)
    {
        var verb = new CorrectionVerb(terminal, [], _ => new Deletion()) { Done = "Deleted" };
        return verb.Create("delete", "Remove an experiment and its inbox.", "smart delete screen-7 --yes");
    }

    /// <summary>What these commands share: a preview, perhaps a question, and the commit.</summary>
    private sealed record CorrectionVerb(
        Terminal Terminal,
        Symbol[] Symbols,
        Func<ParseResult, CorrectionRequest> Request
    )
    {
        private readonly Argument<string> place = Verb.Experiment();
        private readonly Option<bool> yes = new("--yes", "-y") { Description = "Do it without asking" };
        private readonly Option<bool> preview = new("--preview") { Description = "Say what would change, and stop" };

        /// <summary>Whether it shows the change, and asks, before it makes it.</summary>
        public bool Asks { get; init; } = true;

        /// <summary>Runs between the preview and the question.</summary>
        public Func<ParseResult, ITarget, Task> Check { get; init; } = (_, _) => Task.CompletedTask;

        /// <summary>The word that says it is done, in place of what to do next.</summary>
        public string? Done { get; init; }

        public Command Create(string name, string summary, string example)
        {
            yes.Hidden = !Asks;
            return Verb.Create(name, summary, example, [place, yes, preview, .. Symbols], (parsed, _) =>
                RunAsync(parsed)
            );
        }

        private async Task RunAsync(ParseResult parsed)
        {
            var target = ITarget.At(parsed.GetRequiredValue(place), Terminal);
            var request = Request(parsed);
            var change = await target.CorrectAsync(request, isPreview: Asks || parsed.GetValue(preview));
            await Check(parsed, target);
            Terminal.Say(change.Summary);
            if (parsed.GetValue(preview))
            {
                Terminal.Say("Nothing was changed. Leave --preview out to go ahead.");
                return;
            }

            if (Asks)
            {
                await (
                    parsed.GetValue(yes) || Terminal.Agrees("Go ahead?")
                        ? target.CorrectAsync(request, version: change.Version)
                        : throw new InputException("nothing was changed. Add --yes to go ahead.")
                );
            }

            Terminal.Say(
                Done is null ? ManifestView.Next(await target.ManifestAsync(), target.Name) : $"{Done} {target.Name}."
            );
        }
    }
}
