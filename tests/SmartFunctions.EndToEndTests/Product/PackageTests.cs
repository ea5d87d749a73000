namespace SmartFunctions.EndToEndTests.Product;

public class PackageTests
{
    private static string Python => Environment.GetEnvironmentVariable("SMART_PYTHON") ?? "/usr/bin/python3";

    /// <summary>The check runs the package's own tests.</summary>
    [Fact]
    public async Task The_R_package_passes_its_check_and_runs_the_manuals_examples()
    {
        using var work = new Workspace();
        async Task<string> RunAsync(params string[] command) =>
            (
                await Child.RunAsync(
                    command[0],
                    command[1..],
                    work.Folder,
                    ("SMART_CMD", Repository.Smart),
                    ("R_LIBS", work.At("smartfunctions.Rcheck")),
                    ("LC_ALL", "C.UTF-8"),
                    ("R_PROFILE_USER", work.At("offline.R"))
                )
            ).Succeeded();

        // The check would otherwise ask CRAN for its index.
        work.Write("repository/src/contrib/PACKAGES", "");
        work.Write(
            "offline.R",
            """options(repos = c(CRAN = paste0("file://", dirname(Sys.getenv("R_PROFILE_USER")), "/repository")))"""
        );
        await RunAsync("R", "CMD", "build", Repository.At("clients/r"));
        Assert.Contains(
            "Status: OK",
            await RunAsync("R", "CMD", "check", "--no-manual", Directory.GetFiles(work.Folder, "*.tar.gz").Single()),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "complete after",
            await RunAsync("Rscript", work.Write("example.R", ManualTests.Blocks("docs/packages.md", "r"))),
            StringComparison.Ordinal
        );
    }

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
                    ("UseSharedCompilation", Repository.SharesCompiler),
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
        await RunAsync(
            "clone",
            "env",
            "PRECOMPILE=false",
            Python,
            "-m",
            "pip",
            "wheel",
            "--no-build-isolation",
            "--no-deps",
            "--no-index",
            "--wheel-dir",
            work.At("wheel"),
            "./clients/python"
        );
        Directory.Delete(work.At("clone/src"), recursive: true);
        await AssertWheelWorksAsync(work, Assert.Single(Directory.GetFiles(work.At("wheel"))));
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

        work.Write("library/Program.cs", ManualTests.Blocks("docs/library.md", "csharp"));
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

    /// <summary>
    /// The package's tests and the manual's examples run on the installed wheel, with no .NET in reach.
    /// </summary>
    private static async Task AssertWheelWorksAsync(Workspace work, string wheel)
    {
        Assert.InRange(new FileInfo(wheel).Length, 1, 90_000_000);
        var tools = Directory.CreateDirectory(work.At("tools-for-serve")).FullName;
        var folders = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator);
        foreach (var tool in (string[])["node", "npm", "sh"])
        {
            File.CreateSymbolicLink(
                Path.Join(tools, tool),
                folders.Select(folder => Path.Join(folder, tool)).First(File.Exists)
            );
        }

        var notebook = Directory.CreateDirectory(work.At("notebook")).FullName;
        async Task<string> RunAsync(params string[] arguments) =>
            (
                await Child.RunAsync(
                    Python,
                    arguments,
                    notebook,
                    ("PATH", tools),
                    ("DOTNET_ROOT", tools),
                    ("SMART_CMD", null),
                    ("PYTHONPATH", work.At("site")),
                    ("MPLBACKEND", "agg")
                )
            ).Succeeded();

        await RunAsync("-m", "pip", "install", "--no-deps", "--no-index", "--target", work.At("site"), wheel);
        await RunAsync("-m", "pytest", "--quiet", work.At("clone/clients/python/tests"));
        foreach (var page in (string[])["README.md", "docs/packages.md"])
        {
            Assert.Contains(
                "null_probability",
                await RunAsync("-c", ManualTests.Blocks(page, "python")),
                StringComparison.Ordinal
            );
        }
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

        // Serving needs Node.js, and so the usual path.
        var demo = await Child.RunAsync(
            smart,
            ["demo", "--units", "2000"],
            empty,
            ("DOTNET_BUNDLE_EXTRACT_BASE_DIR", work.At("unpacked"))
        );
        Assert.Contains("is complete", demo.Succeeded(), StringComparison.Ordinal);
    }
}
