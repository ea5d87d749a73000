using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Triggers;

/// <summary>
/// Which triggers have woken an experiment of <c>smart check</c>. Each makes up for the others, so a stage that closes
/// does not show that they all work.
/// </summary>
internal static class TriggerLog
{
    public static async Task NoteAsync(ExperimentStorage storage, string id, Trigger trigger)
    {
        if (
            id.StartsWith(Names.CheckPrefix, StringComparison.Ordinal)
            && await storage.TryOpenAsync(id) is { IsCollecting: true } experiment
        )
        {
            await experiment.Store.WriteAsync(PathOf(trigger), default, Precondition.Create);
        }
    }

    public static async Task<Trigger[]> ReadAsync(Experiment experiment)
    {
        var files = await experiment.Store.ListAsync(Layout.Events);
        return Array.FindAll(Enum.GetValues<Trigger>(), trigger => files.Any(file => file.Path == PathOf(trigger)));
    }

    private static string PathOf(Trigger trigger) => $"{Layout.Events}woken-by-{trigger}";
}
