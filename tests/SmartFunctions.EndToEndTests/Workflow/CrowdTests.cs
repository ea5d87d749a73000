using SmartFunctions.Cli.Hosting;

namespace SmartFunctions.EndToEndTests.Workflow;

public class CrowdTests
{
    [Fact]
    public async Task Of_sixteen_experiments_the_one_with_corrupt_files_disturbs_no_other()
    {
        await using var rig = await Rig.StartAsync(new ServerOptions());
        await Task.WhenAll(
            Enumerable.Range(0, 16).Select(number => rig.CreateAsync($"e{number}", Standard.Settings()))
        );
        var others = Task.WhenAll(Enumerable.Range(1, 15).Select(number => rig.CarryAsync($"e{number}", Standard.Lab)));
        for (var round = 1; !others.IsCompleted; round++)
        {
            var bytes = (await Standard.Lab(1, null)).ToArray();
            new Random(round).NextBytes(bytes.AsSpan(round % 2 == 0 ? 4..200 : ^200..^8));
            await rig.DeliverAsync("e0", 1, bytes);
            await Task.WhenAny(others, Task.Delay(1000));
        }

        await Task.WhenAll((await others).Select(Standard.AssertUndisturbedAsync));
        await rig.StatusAsync("e0", status => status.Refused.Length == 1);
    }
}
