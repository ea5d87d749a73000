using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Cli.Commands;

/// <summary>The experiment of a back-test. A stage that is refused takes the whole of it back.</summary>
/// <param name="terminal">The terminal.</param>
/// <param name="target">Where it is to lie.</param>
/// <param name="force">Whether to take stages that look like mistakes.</param>
internal sealed class Replay(Terminal terminal, ITarget target, bool force)
{
    private Creation creation;

    public Terminal Terminal => terminal;

    public ITarget Target => target;

    public bool IsForced => force;

    /// <summary>
    /// Refuses a study for what its reader has found, says what was left out, and creates the experiment.
    /// </summary>
    public async Task<Manifest> StartAsync(ExperimentSettings settings, params InputFile[] files)
    {
        var gate = new Gate(settings.Screen.Accept);
        Warning[] warnings = [.. files.SelectMany(file => file.Pass(gate))];
        foreach (var line in AccountView.Mended([.. files.Select(file => file.Account.Close(file.Name))]))
        {
            terminal.Say(line);
        }

        ManifestView.SayWarnings(terminal, warnings);
        creation = await ExperimentCommands.CreateAsync(target, settings);
        return await target.ManifestAsync() is { ClosedStages: 0 } manifest
            ? manifest
            : throw new InputException($"{target.Name} already has measurements. Replay into a new experiment.");
    }

    /// <summary>Closes a stage on values from these columns of the study.</summary>
    /// <param name="study">The study's file.</param>
    /// <param name="columns">The columns.</param>
    /// <param name="content">The stage's file.</param>
    /// <param name="stage">Its number.</param>
    /// <param name="isGap">Whether the study has no value of these units here. That is no sender's mistake.</param>
    public async Task<Manifest> StageAsync(
        string study,
        string[] columns,
        ReadOnlyMemory<byte> content,
        int stage,
        bool isGap = false
    )
    {
        var bytes = content.ToArray();
        var file = new StoredFile(Path.GetFileName(study), bytes.Length, $"{stage}", DateTimeOffset.UnixEpoch);
        try
        {
            await target.StageAsync([file], _ => new MemoryStream(bytes), force || isGap);
        }
        catch (InputException error)
        {
            await TakeBackAsync();
            var source =
                columns.Length == 0
                    ? ""
                    : $", which reads {string.Join(", ", columns.Select(name => Table.Quote(name)))}";
            throw new InputException($"stage {stage} of the replay{source}: {error.Message}", error)
            {
                Code = error.Code,
            };
        }

        var manifest = await target.ManifestAsync();
        terminal.Say(ManifestView.StageLine(manifest));
        return manifest;
    }

    private async Task TakeBackAsync()
    {
        if (creation == Creation.Created)
        {
            await target.DeleteAsync((await target.ManifestAsync()).Version);
            return;
        }

        while (await target.ManifestAsync() is { ClosedStages: > 0 } manifest)
        {
            await target.UndoAsync(manifest.Version);
        }
    }
}
