using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Experiments.Results;

/// <summary>One row for each closed stage but an audit: what it cost, and where the units stood after it.</summary>
internal static class StageTable
{
    public static async IAsyncEnumerable<Column[]> ReadAsync(Experiment experiment)
    {
        var stages = (await experiment.WholeProgressAsync()).Screened();
        Column Of<T>(string name, Converter<StageRecord, T> cell) => new(name, Array.ConvertAll(stages, cell));
        yield return
        [
            Of("stage", stage => stage.Stage),
            Of("measurements", stage => stage.Rows.Used),
            Of("active", stage => stage.Counts.Active),
            Of("parked", stage => stage.Counts.Parked),
            Of("signal", stage => stage.Counts.Signal),
            Of("null", stage => stage.Counts.Null),
            Of("undecided", stage => stage.Counts.Undecided),
            Of("fpr", stage => stage.Expected.Fpr),
            Of("mdr", stage => stage.Expected.Mdr),
        ];
    }
}
