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
        AssertNames("settings", Setting.All.Select(setting => $"`{setting.Key}`"));
        AssertNames(
            "commands",
            SmartCommand
                .Build(new Terminal(Stream.Null, TextWriter.Null))
                .Subcommands.Select(command => $"`smart {command.Name}")
        );
        AssertNames("http", Routes.All.Values.Select(route => $"`{route.Method} /{route.Template}`"));
        AssertNames("warnings", WarningCodes().Select(code => $"`{code}`"));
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
    public void Every_link_between_pages_leads_somewhere() =>
        Assert.All(
            Pages()
                .SelectMany(page =>
                    Link()
                        .Matches(File.ReadAllText(Repository.At(page)))
                        .Select(link => Path.Join(Path.GetDirectoryName(Repository.At(page)), link.Groups[1].Value))
                ),
            target => Assert.True(Path.Exists(target), target)
        );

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

    private static IEnumerable<string> Pages() =>
        Directory
            .GetFiles(Repository.At("docs"), "*.md")
            .Select(path => $"docs/{Path.GetFileName(path)}")
            .Append("README.md");

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Block();

    [GeneratedRegex(@"\]\((?!http)([^)#]+)")]
    private static partial Regex Link();

    [GeneratedRegex("""(?:Warning\.Of|new Warning|Warn)\(\s*"([a-z-]+)",""")]
    private static partial Regex WarningCode();
}
