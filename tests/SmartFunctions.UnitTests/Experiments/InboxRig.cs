using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Intake;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>An experiment and its inbox in memory, whose workflow and clock move only when a test says so.</summary>
internal sealed class InboxRig : TimeProvider
{
    public const int Units = 200;
    public const string Junk = "x,y\n1,2\n";

    private readonly Inbox inbox;
    private readonly InboxWorker worker;
    private DateTimeOffset now = new(2030, 1, 1, 12, 0, 0, TimeSpan.Zero);
    private int seed;

    private InboxRig()
    {
        Store = new(this);
        Files = new(this);
        inbox = new(Files, file => file.AsInput(() => Files.Open(file)));
        worker = new(inbox, _ => { });
        Sender = new(inbox, OpenAsync);
    }

    public MemoryStore Store { get; }

    public MemoryStore Files { get; }

    public Sender Sender { get; }

    /// <summary>The attempt that the last look planned, and that has not run.</summary>
    public Attempt? Attempt { get; set; }

    /// <summary>A rig with these settings beside the usual ones, after so many tidy stages.</summary>
    public static async Task<InboxRig> StartAsync(string settings = "", int closed = 0)
    {
        var rig = new InboxRig();
        var all = SettingsReader.Read($$"""{"noise": "gaussian", "direction": "up", {{settings}}}""");
        await Experiment.CreateAsync(rig.Store, "x", all, rig);
        for (var stage = 1; stage <= closed; stage++)
        {
            await rig.DropAsync(stage, "all.csv", rig.Rows(..));
            await rig.AskAsync(stage, """{"files": ["all.csv"]}""");
            Assert.Equal(stage, (await rig.SettleAsync()).ClosedStages);
        }

        return rig;
    }

    public override DateTimeOffset GetUtcNow() => now;

    public void Pass(int seconds) => now = now.AddSeconds(seconds);

    /// <summary>Fresh values for some of the units, of which a fifth are weak signals.</summary>
    public string Rows(Range units)
    {
        var random = new Random(++seed);
        var (first, count) = units.GetOffsetAndLength(Units);
        double Value(int unit) => MathNet.Numerics.Distributions.Normal.Sample(random, unit % 5 == 0 ? 2.5 : 0, 1);
        return "unit,value\n"
            + string.Concat(
                Enumerable.Range(first, count).Select(unit => FormattableString.Invariant($"{unit},{Value(unit)}\n"))
            );
    }

    public async Task<Experiment> OpenAsync()
    {
        var experiment = (await Experiment.TryOpenAsync(Store, "x"))!;
        experiment.Clock = this;
        return experiment;
    }

    /// <summary>Writes straight to storage.</summary>
    public Task DropAsync(int stage, string name, string text = "") =>
        Files.WriteAsync(StageInbox.Folder(stage) + name, Encoding.UTF8.GetBytes(text));

    /// <summary>Writes as the API does.</summary>
    public async Task PutAsync(int stage, string name, string text = "")
    {
        await Sender.GuardAsync(stage, name);
        await DropAsync(stage, name, text);
        await Sender.ConfirmAsync(stage, name);
    }

    public async Task DeleteAsync(int stage, string name)
    {
        await Sender.GuardAsync(stage, name);
        await Files.DeleteAsync(StageInbox.Folder(stage) + name);
    }

    /// <summary>Asks by HTTP, or with a time through the queue.</summary>
    public Task<bool> AskAsync(int stage, string json = "", DateTimeOffset? queuedAt = null) =>
        Sender.RequestAsync(stage, CloseRequest.Parse(json, stage) with { AskedAt = queuedAt });

    public Task CorrectAsync(CorrectionRequest request) =>
        request.RunAsync(OpenAsync, Files, isPreview: false, version: null);

    public async Task<Manifest> DescribeAsync() => await inbox.DescribeAsync(await OpenAsync());

    public async Task<StageInbox> StageAsync()
    {
        var experiment = await OpenAsync();
        return await inbox.OpenStageAsync(experiment, await Journal.ReadAsync(experiment));
    }

    /// <summary>The names of the files on which a stage closed.</summary>
    public async Task<string> UsedAsync(int stage) =>
        string.Join(
            ' ',
            (await (await OpenAsync()).AccountAsync(stage))!.Files.Select(file => Path.GetFileName(file.File))
        );

    /// <summary>One inspection, as the workflow makes it.</summary>
    public async Task LookAsync()
    {
        Finding? finding = null;
        while (finding is null)
        {
            var experiment = await OpenAsync();
            finding = await worker.LookAsync(experiment, await Journal.ReadAsync(experiment), async (_, work) =>
                await work(Store)
            );
        }

        await Journal.UpdateAsync(Store, _ => finding.Journal);
        Attempt = finding.Attempt;
    }

    /// <summary>Runs the planned attempt. A worker that dies does so right after the seal.</summary>
    public async Task RunAsync(bool dies = false)
    {
        (var attempt, Attempt) = (Attempt, null);
        if (attempt is null || await StageRun.OpenAsync(await OpenAsync(), attempt, inbox.Open) is not { } run)
        {
            return;
        }

        try
        {
            await (
                dies
                    ? StageFlow.RunAsync(run.Shape, async (step, part) =>
                        step <= Step.Cut && await worker.RunAsync(run, step, part) is (_, true)
                    )
                    : (Task)worker.RunAsync(run)
            );
        }
        catch (FileNotFoundException)
        {
            // One of its files was replaced after it was frozen.
        }
    }

    /// <summary>Lets some seconds pass, and the workflow run until it has nothing to do.</summary>
    public async Task<Manifest> SettleAsync(int seconds = 0)
    {
        Pass(seconds);
        await LookAsync();
        for (var attempts = 0; Attempt is not null; attempts++)
        {
            Assert.True(attempts < 10, "The workflow does not come to rest.");
            await RunAsync();
            await LookAsync();
        }

        return await DescribeAsync();
    }

    public static async Task<string> ConflictAsync(Task request)
    {
        var error = await Assert.ThrowsAsync<InputException>(() => request);
        Assert.Equal(RefusalCode.Conflict, error.Code);
        return error.Message;
    }
}
