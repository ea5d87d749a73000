using Microsoft.Extensions.Logging;

namespace SmartFunctions.Cli.Hosting;

/// <summary>Writes each log entry as one line with the time, through the command's own messages.</summary>
internal sealed class LineLogger(Action<string> write, TimeProvider clock) : ILoggerProvider, ILogger
{
    public ILogger CreateLogger(string categoryName) => this;

    public bool IsEnabled(LogLevel logLevel) => true;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) =>
        write(
            $"{clock.GetLocalNow():HH:mm:ss} {(logLevel >= LogLevel.Warning ? "warning: " : "")}"
                + formatter(state, exception)
        );

    public void Dispose() { }
}
