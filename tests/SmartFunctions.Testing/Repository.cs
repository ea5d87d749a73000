using System.Reflection;

namespace SmartFunctions.Testing;

/// <summary>Where the sources, the built programs and the public data are.</summary>
internal static class Repository
{
    public static string Root { get; } = Metadata("RepositoryRoot");

    public static string Configuration { get; } = Metadata("Configuration");

    /// <summary>The built <c>smart</c> executable.</summary>
    public static string Smart { get; } = Built("src/SmartFunctions.Cli", "smart");

    /// <summary>
    /// Whether builds may use a compiler server. scripts/test has one, and a test must leave none behind.
    /// </summary>
    public static string SharesCompiler =>
        Environment.GetEnvironmentVariable("SharedCompilationId") is null ? "false" : "true";

    public static string At(string path) => Path.Join(Root, path);

    public static string Built(string project, string name) =>
        At($"{project}/bin/{Configuration}/net10.0/{name}{(OperatingSystem.IsWindows() ? ".exe" : "")}");

    /// <summary>A file of the public data. Without that data, the test is skipped.</summary>
    public static string PublicData(string path) =>
        Environment.GetEnvironmentVariable("SMART_PUBLIC_DATA") is { } folder && Directory.Exists(folder)
            ? Path.Join(folder, path)
            : throw Skip("SMART_PUBLIC_DATA does not name the folder of public data.");

    /// <summary>xUnit reports a test as skipped when its exception's message starts with this token.</summary>
    public static Exception Skip(string reason) => new InvalidOperationException("$XunitDynamicSkip$" + reason);

    private static string Metadata(string key) =>
        typeof(Repository)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == key)
            .Value!;
}
