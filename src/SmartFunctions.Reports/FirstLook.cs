using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Reports;

/// <summary>Counts in bins of one width. The two outer ones also hold all that lies beyond them.</summary>
internal sealed record Histogram(double Low, double Width, int[] Counts)
{
    private const int Bins = 48;

    /// <summary>A few wild values must not squeeze the rest into one bar.</summary>
    private const double OuterShare = 0.001;

    public static Histogram? Of(List<double> values)
    {
        if (values.Count == 0)
        {
            return null;
        }

        values.Sort();
        var outer = (int)(OuterShare * values.Count);
        var low = values[outer];
        var width = (values[^(outer + 1)] / Bins) - (low / Bins) is > 0 and var step ? step : 1;
        var counts = new int[Bins];
        values.ForEach(value => counts[(int)Math.Clamp((value - low) / width, 0, Bins - 1)]++);
        return new(low, width, counts);
    }
}

/// <summary>How an experiment that does not exist yet would read its first files.</summary>
/// <param name="Proposed">The settings that the files suggest, by key. Those that were given come first.</param>
/// <param name="Columns">The first file's columns, if it is a table.</param>
internal sealed record FirstLook(Dictionary<string, string> Proposed, string[] Columns)
{
    /// <summary>Why the settings are not enough, or are wrong. Nothing was read then.</summary>
    public string? Problem { get; init; }

    public StageAccount? Account { get; init; }

    /// <summary>The values as the model would take them.</summary>
    public Histogram? Histogram { get; init; }

    /// <summary>A picture that the kind of input has in place of the histogram.</summary>
    public ReportSection? Picture { get; init; }

    public static async Task<FirstLook> OfAsync(StoredFile[] files, InputOpener open, SettingValues given)
    {
        var first = new FirstFiles(Array.ConvertAll(files, open.Invoke));
        var proposed = Kinds.Propose(first, given.Text("input") is null ? null : Kinds.Of(given));
        var look = new FirstLook(proposed.ToTexts(), first.Columns);
        try
        {
            var settings = SettingsReader.Read(proposed.Amended(given.Entries));
            return await FolderExperiment.RehearseAsync(settings, async folder =>
                await look.ReadAsync(await folder.OpenAsync(), files, open)
            );
        }
        catch (InputException error)
        {
            return look with { Problem = error.Message };
        }
    }

    private async Task<FirstLook> ReadAsync(Experiment experiment, StoredFile[] files, InputOpener open)
    {
        var input = await experiment.ReaderAsync();
        var values = new List<double>();
        var account = await Inspection.RunAsync(experiment, files, open, input, rows =>
            values.AddRange(rows.Values.Where(double.IsFinite))
        );
        return this with { Account = account, Histogram = Histogram.Of(values), Picture = input.Preview() };
    }
}
