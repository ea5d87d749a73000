using System.Text.Json;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>
/// Plays random lives of an inbox. What the senders did is tracked here, apart from the code under test, and the
/// promises of docs/closing.md are held against it after every move.
/// </summary>
public sealed class InboxPropertyTests
{
    private const int Lives = 40;
    private const int Moves = 60;

    [Theory]
    [InlineData("\"close\": \"batch\"")]
    [InlineData("\"close\": \"manual\"")]
    [InlineData("\"rolling\": true")]
    [InlineData("""  "close": {"schedule": "* * * * *"}, "minCoverage": 0.4  """)]
    public async Task Whatever_senders_and_workers_do_the_promises_hold(string settings)
    {
        var closings = 0;
        for (var seed = 0; seed < Lives; seed++)
        {
            var life = new Life(await InboxRig.StartAsync(settings), new Random(seed));
            try
            {
                await life.PlayAsync();
                closings += life.Closings;
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"Seed {seed}: {string.Join("; ", life.Story)}", error);
            }
        }

        Assert.InRange(closings, 2 * Lives, int.MaxValue);
    }

    private sealed class Life(InboxRig rig, Random random)
    {
        /// <summary>One sender drops plain files, and the other uploads as <c>smart stage</c> does.</summary>
        private static readonly string[][] Batches =
        [
            ["a.csv", "b.csv"],
            ["0a0a0a-1&a.csv", "0a0a0a-2&b.csv"],
        ];

        /// <summary>By stage, the list of the latest request that was taken. Empty for one without a list.</summary>
        private readonly Dictionary<int, string[]> asked = [];

        private Manifest manifest = null!;

        /// <summary>What was true when the open stage was last sealed.</summary>
        private (string[]? List, bool HadHold) atSeal;

        public List<string> Story { get; } = [];

        public int Closings { get; private set; }

        public async Task PlayAsync()
        {
            manifest = await rig.DescribeAsync();
            for (var move = 0; move < Moves; move++)
            {
                await MoveAsync();
                await CheckAsync();
            }

            await RestAsync();
            await FinishAsync();
        }

        private static string Listing(string[] names, bool force = false) =>
            JsonSerializer.Serialize(new { files = names, force });

        private async Task MoveAsync()
        {
            // Mostly the open stage, and sometimes the one before or after it.
            var stage = Math.Max(1, manifest.ClosedStages + random.GetItems([0, 0, 1, 1, 1, 1, 1, 1, 2], 1)[0]);
            var batch = Batches[random.Next(3) / 2];
            var part = random.Next(2);
            var name = batch[part];
            var text = random.Next(8) == 0 ? InboxRig.Junk : rig.Rows(part == 0 ? ..100 : 100..);
            var marker = random.GetItems([PartName.Hold, PartName.Success, PartName.Success], 1)[0];
            (string Name, Func<Task> Run)[] moves =
            [
                ($"put {stage} {name}", () => PutAsync(stage, name, text)),
                ($"put {stage} {name}", () => PutAsync(stage, name, text)),
                ($"drop {stage} {name}", () => rig.DropAsync(stage, name, text)),
                ($"delete {stage} {name}", () => ThroughApiAsync(() => rig.DeleteAsync(stage, name))),
                ($"mark {stage} {marker}", () => rig.DropAsync(stage, marker)),
                ($"ask {stage}", () => AskAsync(stage, [])),
                ($"list {stage} {name}", () => AskAsync(stage, random.Next(2) == 0 ? batch : [name])),
                ("tick", () => Task.Run(() => rig.Pass(70))),
                ("look", rig.LookAsync),
                ("run", () => RunAsync(dies: random.Next(4) == 0)),
                ("rest", RestAsync),
                random.Next(3) == 0 ? ("undo", UndoAsync) : ("restart", RestartAsync),
            ];
            var chosen = moves[random.Next(moves.Length)];
            Story.Add(chosen.Name);
            rig.Pass(1);
            await chosen.Run();
        }

        /// <summary>
        /// False if it is refused. Either way, the files of a stage that stays closed stay as they are.
        /// </summary>
        private async Task<bool> ThroughApiAsync(Func<Task> request)
        {
            var intact = (await UsedAsync()).Where(file => rig.Files.Find(file.Name)?.ETag == file.ETag).ToArray();
            try
            {
                await request();
                return true;
            }
            catch (InputException error) when (error.Code == RefusalCode.Conflict)
            {
                return false;
            }
            finally
            {
                Assert.All(intact, file => Assert.Equal(file.ETag, rig.Files.Find(file.Name)?.ETag));
            }
        }

        private async Task PutAsync(int stage, string name, string text)
        {
            if (await ThroughApiAsync(() => rig.PutAsync(stage, name, text)))
            {
                var now = (await rig.OpenAsync()).Manifest;
                Assert.True(
                    now.State == ExperimentState.Collecting && stage > now.ClosedStages,
                    "A late file was taken."
                );
            }
        }

        private async Task AskAsync(int stage, string[] list)
        {
            var isOpen = true;
            var queuedAt = random.Next(2) == 0 ? rig.GetUtcNow() : (DateTimeOffset?)null;
            var before = rig.Files.Find(CloseRequest.PathOf(stage));
            var isTaken = await ThroughApiAsync(async () =>
                isOpen = await rig.AskAsync(stage, list is [] ? "" : Listing(list), queuedAt)
            );
            if (rig.Files.Find(CloseRequest.PathOf(stage)) != before)
            {
                asked[stage] = list;
            }

            if (isTaken && !isOpen && list is not [])
            {
                Assert.Equal(string.Join(' ', list), await rig.UsedAsync(stage));
            }
        }

        private async Task UndoAsync()
        {
            if (manifest.ClosedStages > 0)
            {
                await rig.CorrectAsync(new Undo());
                Array.ForEach([.. asked.Keys.Where(stage => stage >= manifest.ClosedStages)], stage =>
                    asked.Remove(stage)
                );
            }
        }

        /// <summary>The worker forgets its attempt, and may even have lost the journal.</summary>
        private Task RestartAsync()
        {
            rig.Attempt = null;
            return random.Next(2) == 0 ? rig.Store.DeleteAsync(Layout.Status) : Task.CompletedTask;
        }

        private async Task RunAsync(bool dies)
        {
            var experiment = await rig.OpenAsync();
            var stage = experiment.Manifest.Stage;
            if (await Seal.TryReadAsync(rig.Store, stage, experiment.Manifest.Revision()) is null)
            {
                var folder = StageInbox.Folder(stage);
                StoredFile? Marker(string name) =>
                    rig.Files.Find(folder + name) is { } file && !experiment.SetAside.Contains(file) ? file : null;
                var hasHold =
                    Marker(PartName.Hold) is { } hold && !(Marker(PartName.Success)?.Modified >= hold.Modified);
                atSeal = (asked.GetValueOrDefault(stage), hasHold);
            }

            await rig.RunAsync(dies);
            if ((await rig.OpenAsync()).Manifest.ClosedStages > experiment.Manifest.ClosedStages)
            {
                Closings++;
                await CheckClosingAsync(stage);
            }
        }

        private async Task CheckClosingAsync(int stage)
        {
            var used = await rig.UsedAsync(stage);
            var record = (await (await rig.OpenAsync()).ProgressAsync()).History[^1];
            if (atSeal.List is [_, ..] list)
            {
                Assert.Equal(string.Join(' ', list), used);
            }

            if (atSeal.List is null)
            {
                Assert.True(record.IsGuess);
                Assert.False(atSeal.HadHold, "A stage closed under a hold, and without a request.");
                Assert.DoesNotContain("&", used, StringComparison.Ordinal);
            }
        }

        /// <summary>
        /// Lets the workflow run dry. Every file is then used, waiting, refused or listed as ignored.
        /// </summary>
        private async Task RestAsync()
        {
            await rig.LookAsync();
            for (var attempts = 0; rig.Attempt is not null; attempts++)
            {
                Assert.True(attempts < 10, "The workflow does not come to rest.");
                Assert.True(
                    rig.Attempt.Sealed || (await Journal.ReadAsync(rig.Store)).Status!.Held is null,
                    "A held experiment went on."
                );
                await RunAsync(dies: false);
                await rig.LookAsync();
            }

            manifest = await rig.DescribeAsync();
            var status = manifest.Status!;
            var used = await UsedAsync();
            var named = status.Ignored.Concat(status.Refused).Select(note => note.File).ToHashSet();
            foreach (var file in (await rig.Files.ListAsync("")).Where(file => PartName.IsData(file.Path)))
            {
                var isWaiting =
                    manifest.State == ExperimentState.Collecting && StageInbox.StageOf(file) >= manifest.Stage;
                var isUsed = used.Any(record => record.Name == file.Path && record.ETag == file.ETag);
                Assert.True(isWaiting || isUsed || named.Contains(file.Path), $"{file.Path} is lost in silence.");
            }

            // A wrong guess never stands unless the experiment is held for it.
            var history = (await (await rig.OpenAsync()).ProgressAsync()).History;
            var guessed = history.Where(record => record.IsGuess && !asked.ContainsKey(record.Stage));
            var folders = guessed.Select(record => StageInbox.Folder(record.Stage)).ToArray();
            var isWrong = status.Ignored.Any(note =>
                note.Code == RefusalCode.LateFile
                && folders.Any(folder => note.File.StartsWith(folder, StringComparison.Ordinal))
            );
            Assert.True(
                !isWrong || status.Held is not null || Story.Contains("finish"),
                "A late file of a guessed stage is passed over."
            );
        }

        private async Task CheckAsync()
        {
            manifest = await rig.DescribeAsync();
            Assert.All(manifest.Status!.Refused, note => Assert.NotNull(rig.Files.Find(note.File)));
        }

        /// <summary>
        /// Whatever has happened, a sound batch with a list can still close the stage, and on itself alone.
        /// </summary>
        private async Task FinishAsync()
        {
            Story.Add("finish");
            await rig.CorrectAsync(new Amendment(new(("accept", "late-file,new-units")), _ => { }));
            await RestAsync();
            if (manifest.State == ExperimentState.Collecting)
            {
                var stage = manifest.Stage;
                await rig.PutAsync(stage, "last.csv", rig.Rows(..));
                await rig.AskAsync(stage, Listing(["last.csv"], force: true));
                asked[stage] = ["last.csv"];
                await RestAsync();
                Assert.Equal("last.csv", await rig.UsedAsync(stage));
            }
        }

        private async Task<InputRecord[]> UsedAsync() =>
            [.. (await (await rig.OpenAsync()).ProgressAsync()).History.SelectMany(record => record.Files)];
    }
}
