namespace SmartFunctions.StandInHost;

/// <summary>One binding of a function, as the worker declares it.</summary>
internal sealed record Bindings(
    string Name,
    string Type,
    string Direction,
    string? Route = null,
    string[]? Methods = null,
    string? AuthLevel = null,
    string? QueueName = null,
    string? Schedule = null,
    string? Path = null,
    string? Source = null,
    string? Connection = null
);
