using SmartFunctions.Cli.Hosting;

namespace SmartFunctions.EndToEndTests.Support;

/// <summary>One server for a class of tests, each with experiments of its own.</summary>
public sealed class SharedServer : IAsyncLifetime
{
    internal Rig Rig { get; private set; } = null!;

    public async ValueTask InitializeAsync() => Rig = await Rig.StartAsync(new ServerOptions());

    public ValueTask DisposeAsync() => Rig.DisposeAsync();
}
