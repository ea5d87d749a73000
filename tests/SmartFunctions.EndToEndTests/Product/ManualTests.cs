using System.Text.RegularExpressions;
using SmartFunctions.Cli;
using SmartFunctions.Cli.Display;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Workflow.Http;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>
/// Blocks marked <c>sh</c> are run as printed, in an empty folder. Blocks marked <c>console</c> need a checkout, a
/// server or Azure.
/// </summary>
public partial class ManualTests
{
    public static TheoryData<string> PagesWithCommands => [.. Pages().Where(page => Blocks(page, "sh").Length > 0)];

    [Theory]
    [MemberData(nameof(PagesWithCommands))]
    public async Task A_pages_commands_run_as_printed(string page)
    {
        using var work = new Workspace();
        var path =
            Path.GetDirectoryName(Repository.Smart) + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH");
        var outcome = await Child.RunAsync(
            "bash",
            ["-euo", "pipefail", "-c", Blocks(page, "sh")],
            work.Folder,
            ("PATH", path)
        );
        outcome.Succeeded();
        Assert.Contains("Next: ", outcome.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public void The_reference_names_every_setting_command_route_and_warning()
    {
        static void AssertNames(string page, IEnumerable<string> names) =>
            Assert.All(names, name =>
                Assert.Contains(name, File.ReadAllText(Repository.At($"docs/{page}.md")), StringComparison.Ordinal)
            );
        AssertNames("settings", ExperimentSettings.All.Except([PairsKind.Gain]).Select(setting => $"`{setting.Key}`"));
        AssertNames(
            "commands",
            SmartCommand
                .Build(new Terminal(Stream.Null, TextWriter.Null))
                .Subcommands.Select(command => $"`smart {command.Name}")
        );
        AssertNames("http", Routes.All.Select(route => $"`{route.Method} /{route.Template}`"));
        AssertNames("warnings", WarningCodes().Select(code => $"`{code}`"));
    }

    [Fact]
    public void The_library_page_names_every_public_type_and_member()
    {
        string[] madeForRecords = ["Deconstruct", "Equals", "GetHashCode", "ToString", "operator"];
        var names = Directory
            .GetFiles(Repository.At("src/SmartFunctions.Core"), "PublicAPI.*.txt")
            .SelectMany(File.ReadLines)
            .SelectMany(line => PublicName().Match(line).Groups[1].Captures)
            .Select(name => name.Value)
            .Except(madeForRecords)
            .ToArray();
        var code = File.ReadAllText(Repository.At("docs/library.md")).Split('`').Where((_, at) => at % 2 == 1);
        var named = code.SelectMany(text => Word().Matches(text)).Select(word => word.Value);
        Assert.Contains("Tell", names);
        Assert.Empty(names.Except(named));
    }

    [Fact]
    public void The_pages_say_what_every_warning_means() =>
        Assert.All(WarningCodes(), code =>
            Assert.Matches(
                $"\\[\\s*\"([a-z -]* )?{code}[ \"]",
                File.ReadAllText(Repository.At("src/SmartFunctions.Reports/Assets/advice.js"))
            )
        );

    [Fact]
    public void Every_link_between_pages_leads_somewhere()
    {
        var links =
            from page in Pages().Select(Repository.At)
            from link in Link().Matches(File.ReadAllText(page))
            let path = link.Groups[1].Value
            select (File: path.Length == 0 ? page : Path.Join(Path.GetDirectoryName(page), path), link.Groups[2].Value);
        Assert.All(links, link =>
        {
            var (file, section) = link;
            Assert.True(Path.Exists(file), file);
            Assert.True(section.Length == 0 || Sections(file).Contains(section), $"{file}#{section}");
        });
    }

    internal static string Blocks(string page, string language) =>
        string.Concat(
            Block()
                .Matches(File.ReadAllText(Repository.At(page)))
                .Where(block => block.Groups[1].Value == language)
                .Select(block => block.Groups[2].Value)
        );

    private static IEnumerable<string> WarningCodes() =>
        Directory
            .GetFiles(Repository.At("src"), "*.cs", SearchOption.AllDirectories)
            .SelectMany(file => WarningCode().Matches(File.ReadAllText(file)))
            .Select(match => match.Groups[1].Value);

    private static IEnumerable<string> Sections(string page) =>
        from line in File.ReadLines(page)
        where line.StartsWith('#')
        let words = line.TrimStart('#', ' ').Where(letter => char.IsLetterOrDigit(letter) || letter is ' ' or '-')
        select string.Concat(words).Replace(' ', '-').ToLowerInvariant();

    private static IEnumerable<string> Pages() =>
        Directory
            .GetFiles(Repository.At("docs"), "*.md")
            .Select(path => $"docs/{Path.GetFileName(path)}")
            .Append("README.md");

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"\]\((?!http)([^)#]*)#?([^)]*)")]
    private static partial Regex Link();

    /// <summary>The type that a line of a PublicAPI file declares, and then any member of it.</summary>
    [GeneratedRegex(@"SmartFunctions\.Core(?:\.(\w+)(?:<\w+>)?){1,2}")]
    private static partial Regex PublicName();

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();

    [GeneratedRegex("""(?:Warning\.Of|new Warning|Warn)\(\s*"([a-z-]+)",""")]
    private static partial Regex WarningCode();
}
