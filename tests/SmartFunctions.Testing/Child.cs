using System.Collections.Concurrent;
using System.Diagnostics;

namespace SmartFunctions.Testing;

/// <summary>A process that a test started, and that ends with the test.</summary>
internal sealed class Child : IDisposable
{
    private readonly ConcurrentQueue<string> output = [],
        messages = [];

    public Child(
        string program,
        IEnumerable<string> arguments,
        string? folder = null,
        params (string Name, string? Value)[] environment
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        Process = Process.Start(start)!;
        Process.OutputDataReceived += (_, line) => output.Enqueue(line.Data is null ? "" : line.Data + "\n");
        Process.ErrorDataReceived += (_, line) => messages.Enqueue(line.Data is null ? "" : line.Data + "\n");
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
    }

    public Process Process { get; }

    public string Output => string.Concat(output);

    public string Messages => string.Concat(messages);

    public static async Task<Outcome> RunAsync(
        string program,
        IEnumerable<string> arguments,
        string? folder = null,
        params (string Name, string? Value)[] environment
    )
    {
        using var child = new Child(program, arguments, folder, environment);
        child.Process.StandardInput.Close();
        return await child.EndAsync();
    }

    /// <summary>Waits for a server to print its address, and returns the root of that.</summary>
    public Task<Uri> AddressAsync() =>
        Wait.ForAsync(
            () =>
                Task.FromResult(
                    output.FirstOrDefault(line => line.StartsWith("http://", StringComparison.Ordinal)) is { } address
                        ? new Uri(new Uri(address.Trim()), "/")
                    : Process.HasExited ? throw new InvalidOperationException(Messages)
                    : null
                ),
            () => Messages
        );

    public async Task<Outcome> EndAsync(int minutes = 8)
    {
        await Process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(minutes));
        return new Outcome(Process.ExitCode, Output, Messages);
    }

    /// <summary>SIGKILL, which leaves the process no time for anything.</summary>
    public void Kill()
    {
        Process.Kill();
        Process.WaitForExit(TimeSpan.FromSeconds(10));
    }

    public void Dispose()
    {
        Process.Kill(entireProcessTree: true);
        Process.Dispose();
    }
}
