namespace SmartFunctions.EndToEndTests.Product;

public class PackageTests
{
    /// <summary>It clones the last commit, so it does not see uncommitted changes.</summary>
    [Fact]
    public async Task A_clone_runs_the_demo_and_its_packages_install_and_work_elsewhere()
    {
        using var work = new Workspace();
        var root = Path.Exists(Repository.At(".git"))
            ? new Uri(Repository.Root).AbsoluteUri
            : throw Repository.Skip("This copy of the sources is not a git repository.");
        async Task<string> RunAsync(string folder, string program, params string[] arguments) =>
            (
                await Child.RunAsync(
                    program,
                    arguments,
                    Directory.CreateDirectory(work.At(folder)).FullName,
                    ("UseSharedCompilation", "false"),
                    ("MSBUILDDISABLENODEREUSE", "1")
                )
            ).Succeeded();

        await RunAsync(".", "git", "clone", "--quiet", root, "clone");
        var readme = File.ReadLines(Repository.At("README.md"))
            .First(line => line.StartsWith("dotnet run", StringComparison.Ordinal));
        Assert.Contains("is complete", await RunAsync("clone", "bash", "-c", readme), StringComparison.Ordinal);

        // A version of its own keeps the package cache from serving an older build.
        var version = $"1.0.0-test{DateTime.UtcNow.Ticks}";
        var feed = work.At("feed");
        foreach (var project in (string[])["Core", "Cli"])
        {
            await RunAsync(
                "clone",
                "dotnet",
                "pack",
                $"src/SmartFunctions.{project}",
                "--no-build",
                "--configuration",
                "Debug",
                "--output",
                feed,
                $"-p:PackageVersion={version}"
            );
        }

        await RunAsync("clone", "env", "PRECOMPILE=false", "scripts/publish", work.At("alone"));
        Directory.Delete(work.At("clone/src"), recursive: true);
        await AssertStandsAloneAsync(work, Assert.Single(Directory.GetFiles(work.At("alone"))));

        await RunAsync(
            "user",
            "dotnet",
            "tool",
            "install",
            "SmartFunctions.Cli",
            "--version",
            version,
            "--source",
            feed,
            "--tool-path",
            work.At("tools")
        );
        Assert.Contains(
            "is complete",
            await RunAsync("user", work.At("tools/smart"), "demo", "--units", "2000"),
            StringComparison.Ordinal
        );
        await RunAsync("user", work.At("tools/smart"), "sample", "study", "study.parquet");
        Assert.Contains(
            "complete after",
            await RunAsync("user", work.At("tools/smart"), "replay", "study.parquet", "--out", "x"),
            StringComparison.Ordinal
        );

        work.Write("library/Program.cs", ManualTests.Blocks("README.md", "csharp"));
        work.Write(
            "library/Example.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings>
                <RestoreAdditionalProjectSources>{feed}</RestoreAdditionalProjectSources><RestorePackagesPath>{work.At(
                "cache"
            )}</RestorePackagesPath>
              </PropertyGroup>
              <ItemGroup><PackageReference Include="SmartFunctions.Core" Version="{version}" /></ItemGroup>
            </Project>
            """
        );
        Assert.Matches(@"^\d{3} signals", await RunAsync("library", "dotnet", "run"));
        Assert.True(File.Exists(work.At($"cache/smartfunctions.core/{version}/lib/net10.0/SmartFunctions.Core.xml")));
    }

    private static async Task AssertStandsAloneAsync(Workspace work, string smart)
    {
        var empty = Directory.CreateDirectory(work.At("no-dotnet")).FullName;
        async Task<string> RunAsync(params string[] arguments) =>
            (
                await Child.RunAsync(
                    smart,
                    arguments,
                    empty,
                    ("PATH", empty),
                    ("DOTNET_ROOT", empty),
                    ("DOTNET_BUNDLE_EXTRACT_BASE_DIR", work.At("unpacked"))
                )
            ).Succeeded();

        await RunAsync("sample", "study", "study.parquet");
        Assert.Contains(
            "complete after",
            await RunAsync("replay", "study.parquet", "--out", "x"),
            StringComparison.Ordinal
        );
        Assert.True(File.Exists(Path.Join(empty, "x", "report.html")));
    }
}
