using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>What an amendment of <c>exclude</c> does not do: it takes nothing out of a stage that has closed.</summary>
internal static class ExclusionNotice
{
    private const int MostNamed = 5;

    /// <summary>The sentences about the patterns that are new, each after a space. Empty if there are none.</summary>
    public static async Task<string> OfAsync(Experiment experiment, ExperimentSettings after)
    {
        static string[] PatternsOf(ExperimentSettings settings) =>
            settings.Kind.Settings.Contains(CommonSettings.Exclude)
                ? settings.Input.Get(CommonSettings.Exclude) ?? []
                : [];
        string[] added = [.. PatternsOf(after).Except(PatternsOf(experiment.Settings))];
        var closed = experiment.Manifest.ClosedStages;
        if (added.Length == 0 || closed == 0)
        {
            return "";
        }

        var exclusion = new Exclusion(added);
        var used = Array.FindAll(await QualityTable.RowsAsync(experiment), each =>
            exclusion.HasAny(after.Kind.NamesOf(each.Row.Name))
        );
        var sentences = new List<FormattableString>();
        if (used is [var (first, _), ..])
        {
            var names = used.Take(MostNamed).Select(each => $"{Table.Quote(each.Row.Name)} in stage {each.Stage}");
            var more = used.Length > MostNamed ? $" and {used.Length - MostNamed} more" : "";
            sentences.Add(
                $" That holds from stage {closed + 1} on. The results still rest on {string.Join(", ", names)}{more}."
            );
            sentences.Add(
                $" To leave that out too, run 'smart undo' until stage {first} is open, and send the files again."
            );
        }

        if (exclusion.Unmatched is [_, ..] unmatched)
        {
            var patterns = string.Join(", ", unmatched.Select(pattern => Table.Quote(pattern)));
            sentences.Add($" No closed stage lists a name that matches {patterns}: 'smart quality' shows the names.");
        }

        return string.Concat(sentences.Select(FormattableString.Invariant));
    }
}
