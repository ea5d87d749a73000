using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Keeping;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Experiments.Keeping;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>verify</c> and <c>copy</c>.</summary>
internal static class KeepingCommands
{
    private const string Places = "A folder, a .zip file or an experiment's URL";

    public static Command Verify(Terminal terminal)
    {
        var place = Verb.Paths(new Argument<string>("EXP") { Description = Places });
        return Verb.Create(
            "verify",
            "Check every stored file, and name those that are damaged or missing.",
            "smart verify screen-7",
            [place],
            async (parsed, _) =>
            {
                var keep = IKeep.At(parsed.GetRequiredValue(place), terminal);
                var found = await SoundAsync(keep, sink: null, terminal);
                terminal.Say($"{keep.Name} is sound: {Describe(found)}.");
                if (found.Manifest.SettingsChecksum is null)
                {
                    terminal.Say(
                        "An earlier release closed its last stage, so its JSON files have no checksums until the next one."
                    );
                }
            }
        );
    }

    public static Command Copy(Terminal terminal)
    {
        var from = Verb.Paths(new Argument<string>("FROM") { Description = Places });
        var to = Verb.Paths(new Argument<string>("TO") { Description = "One of those that does not exist yet" });
        return Verb.Create(
            "copy",
            "Back up, restore or move an experiment, and verify it.",
            "smart copy screen-7 screen-7.zip",
            [from, to],
            async (parsed, _) =>
            {
                var source = IKeep.At(parsed.GetRequiredValue(from), terminal);
                var target = IKeep.At(parsed.GetRequiredValue(to), terminal);
                await target.FillAsync(sink => SoundAsync(source, sink, terminal));
                var found = await SoundAsync(target, sink: null, terminal);
                if (target is FolderKeep)
                {
                    await ITarget.At(target.Name, terminal).LocateReportAsync();
                }

                terminal.Say($"Copied {source.Name} to {target.Name}: {Describe(found)}.");
                if (source is ServerKeep)
                {
                    terminal.Say("Its inbox and its keys are not part of a copy.");
                }
            }
        );
    }

    private static string Describe(Verification found) =>
        FormattableString.Invariant(
            $"{found.Manifest.ClosedStages:N0} closed stage(s), in {found.Files:N0} files of {found.Bytes / 1e6:N1} MB"
        );

    private static async Task<Verification> SoundAsync(IKeep keep, FileSink? sink, Terminal terminal)
    {
        var found = await keep.VerifyAsync(sink);
        Array.ForEach(found.Faults, terminal.Say);
        return found.Faults.Length == 0
            ? found
            : throw new InvalidDataException(
                $"{keep.Name} has {found.Faults.Length} damaged or missing file(s){(sink is null ? "" : ", so nothing was copied")}."
            );
    }
}
