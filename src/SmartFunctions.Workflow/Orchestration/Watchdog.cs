using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>A piece of work that might take its worker down, or never return.</summary>
/// <param name="Experiment">The experiment's id.</param>
/// <param name="Name">A name that only a repeat of the same work has.</param>
/// <param name="IsWanted">Whether anyone still waits for it.</param>
internal sealed record Work(string Experiment, string Name, Func<Task<bool>> IsWanted)
{
    /// <summary>Called first, if an earlier run of the work has never ended.</summary>
    public required Func<Task> OnDeath { get; init; }
}

/// <summary>
/// Makes up for what the engine does not tell an orchestration. When a worker dies, the engine hands out its activity
/// again, for ever and in silence. While an activity runs, the orchestration can do nothing else.
/// </summary>
internal sealed class Watchdog(ExperimentStorage storage, Telemetry telemetry, TimeProvider clock)
{
    public const string Death = "its worker stopped, from a lack of memory or a restart.";

    /// <summary>
    /// When a step is given up. It lies under host.json's timeout, which would end it without a word.
    /// </summary>
    public static readonly TimeSpan StepTimeout = TimeSpan.FromMinutes(55);

    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(3);

    public static string Describe(Exception error) =>
        error.GetBaseException() is OutOfMemoryException
            ? "it ran out of memory. Send smaller files, or give the server more."
            : error.GetBaseException().Message.Split('\n')[0];

    /// <summary>
    /// Runs a stage's work, and notes it in the status when that dies, runs out of memory or of time.
    /// </summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="name">A name that only a repeat of the same work has.</param>
    /// <param name="title">The work, in words.</param>
    /// <param name="run">The work. It must write nothing once its token is cancelled.</param>
    /// <returns>Its answer, or the default when the experiment has moved on.</returns>
    public async Task<T?> RunAsync<T>(
        Experiment experiment,
        string name,
        string title,
        Func<CancellationToken, Task<T>> run
    )
    {
        async Task<bool> IsWantedAsync() =>
            (await storage.TryOpenAsync(experiment.Id))?.Manifest.Version == experiment.Manifest.Version;
        async Task CountAsync(string cause, bool isUrgent) =>
            Log(experiment.Id, await NoteAsync(experiment, cause, failures => failures + 1), cause, isUrgent);
        try
        {
            var work = new Work(experiment.Id, name, IsWantedAsync)
            {
                OnDeath = () => CountAsync($"{title} failed: {Death}", isUrgent: false),
            };
            return await RunAsync(work, run);
        }
        catch (Exception error) when (error is OverdueException || error.GetBaseException() is OutOfMemoryException)
        {
            var cause = $"{title} failed: {Describe(error)}";
            await CountAsync(cause, isUrgent: error is OverdueException);
            throw new IOException(cause, error);
        }
    }

    /// <summary>
    /// Runs work until it ends, is overdue, or is no longer wanted. In the last case the answer is the default.
    /// </summary>
    public async Task<T?> RunAsync<T>(Work work, Func<CancellationToken, Task<T>> run)
    {
        // Only a worker that dies leaves this marker behind.
        var store = storage.Store(work.Experiment);
        var marker = $"{Layout.Work}running/{work.Name}";
        var isFirst = await store.WriteAsync(marker, default, Precondition.Create);
        using var abandon = new CancellationTokenSource();
        try
        {
            await (isFirst ? Task.CompletedTask : work.OnDeath());
            var token = abandon.Token;
            var start = clock.GetTimestamp();
            var running = Task.Run(() => run(token));
            while (await Task.WhenAny(running, Task.Delay(LookEvery, clock, token)) != running)
            {
                if (clock.GetElapsedTime(start) > StepTimeout)
                {
                    throw new OverdueException(FormattableString.Invariant($"it had not ended after {StepTimeout:c}."));
                }

                if (!await work.IsWanted())
                {
                    return default;
                }
            }

            return await running;
        }
        finally
        {
            await abandon.CancelAsync();
            await store.DeleteAsync(marker);
        }
    }

    /// <summary>Puts a failure into the status, and returns the number of failures in a row.</summary>
    /// <param name="experiment">The experiment, as the failing work saw it.</param>
    /// <param name="cause">The cause.</param>
    /// <param name="count">The number of failures in a row, given the number so far.</param>
    public static async Task<int> NoteAsync(Experiment experiment, string cause, Func<int, int> count)
    {
        var version = experiment.Manifest.Version;
        var failures = 0;
        await Journal.UpdateAsync(experiment.Store, journal =>
        {
            failures = count(journal.TroubleAt(version)?.Failures ?? 0);
            return journal with { Setback = new(version, new Trouble(failures, cause)) };
        });
        return failures;
    }

    /// <summary>
    /// Logs a failure. One that is urgent, or the latest of many, gets the words that raise the alert.
    /// </summary>
    public void Log(string experiment, int failures, string cause, bool isUrgent = false)
    {
        if (isUrgent || failures >= ApiLimits.FailuresBeforeAlert)
        {
            telemetry.KeepsFailing(experiment, failures, cause);
        }
        else
        {
            telemetry.Failed(experiment, cause);
        }
    }

    private sealed class OverdueException(string message) : TimeoutException(message);
}
