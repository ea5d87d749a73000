using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Commands;

/// <summary>A stage's file, as a finished study reveals it.</summary>
/// <param name="Content">The file.</param>
/// <param name="Columns">The study's columns that its values come from.</param>
/// <param name="IsGap">Whether the study has no value of these units here. That is no sender's mistake.</param>
internal sealed record RevealedStage(ReadOnlyMemory<byte> Content, string[] Columns, bool IsGap = false);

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

    /// <summary>Creates the experiment, and closes its stages for as long as the study has any to give.</summary>
    /// <param name="settings">Its settings.</param>
    /// <param name="files">The study's files, which have been read.</param>
    /// <param name="next">Reveals the open stage, or gives null at the study's end.</param>
    public async Task<Manifest> RunAsync(
        ExperimentSettings settings,
        InputFile[] files,
        Func<Manifest, Task<RevealedStage?>> next
    )
    {
        var manifest = await StartAsync(settings, files);
        while (manifest.State == ExperimentState.Collecting && await next(manifest) is { } stage)
        {
            manifest = await StageAsync(files[0].Name, stage, manifest.Stage);
        }

        manifest = await target.ManifestAsync();
        ManifestView.Show(terminal, manifest with { Status = null });
        return manifest;
    }

    /// <summary>One of the experiment's tables, as a file.</summary>
    public async Task<InputFile> ReadAsync(Export table)
    {
        using var buffer = new MemoryStream();
        await target.ExportAsync(table, buffer, TableFormat.Parquet);
        return InputFile.Of($"the {SettingValues.NameOf(table)} table", buffer.ToArray());
    }

    /// <summary>
    /// Refuses a study for what its reader has found, says what was left out, and creates the experiment.
    /// </summary>
    private async Task<Manifest> StartAsync(ExperimentSettings settings, InputFile[] files)
    {
        if (settings.Screen.Audit)
        {
            throw new InputException(
                "a replay cannot audit itself, since the screen may use all of the study's values. Leave audit out. If "
                    + "you have other values, run 'smart audit' afterwards, and send those."
            );
        }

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

    private async Task<Manifest> StageAsync(string study, RevealedStage revealed, int stage)
    {
        var (content, columns, isGap) = revealed;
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
            await target.CorrectAsync(new Deletion());
            return;
        }

        while (await target.ManifestAsync() is { ClosedStages: > 0 } manifest)
        {
            await target.CorrectAsync(new Undo(), version: manifest.Version);
        }
    }
}
