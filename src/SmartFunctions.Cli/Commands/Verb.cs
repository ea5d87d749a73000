using System.CommandLine;

namespace SmartFunctions.Cli.Commands;

/// <summary>What every subcommand has in common.</summary>
internal static class Verb
{
    /// <summary>A command whose help ends with an example.</summary>
    public static Command Create(
        string name,
        string summary,
        string example,
        Symbol[] symbols,
        Func<ParseResult, CancellationToken, Task> run
    )
    {
        var command = new Command(name, summary);
        symbols.OfType<Argument>().ToList().ForEach(command.Add);
        symbols.OfType<Option>().ToList().ForEach(command.Add);
        command.Add(Help(example));
        command.SetAction(run);
        return command;
    }

    public static Option Help(string example) =>
        new System.CommandLine.Help.HelpOption { Action = new HelpWithExample(example) };

    public static Argument<string> Experiment() =>
        Paths(new Argument<string>("EXP") { Description = "A local folder, or an experiment's URL" });

    /// <summary>Keeps a mistyped flag from being taken for a path.</summary>
    public static Argument<T> Paths<T>(Argument<T> argument)
    {
        argument.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is "" or ['-', _, ..]) is { } stray)
            {
                result.AddError($"'{Usage.NameOf(stray.Value)}' is neither an option of this command nor a path.");
            }
        });
        return argument;
    }

    public static Option<int> Seed() =>
        new("--seed") { Description = "Seed of the random numbers", DefaultValueFactory = _ => 1 };

    /// <summary>
    /// Writes a file under a temporary name first, so that a failure never leaves half of it. It refuses to replace a
    /// file of an experiment.
    /// </summary>
    public static async Task WriteFileAsync(string path, Func<Stream, Task> write)
    {
        Addresses.RefuseAsPath(path);
        OutputPath.Check(path);
        if (OutputPath.IsDevice(path) || Directory.Exists(path))
        {
            await using var device = Directory.Exists(path)
                ? throw new Core.InputException($"{path} is a folder. Give the name of a file to write.")
                : File.OpenWrite(path);
            await write(device);
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            await using (var file = File.Create(temporary))
            {
                await write(file);
            }

            OutputPath.CheckReplacing(path, temporary);
            File.Move(temporary, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    public static Task WriteFileAsync(string path, ReadOnlyMemory<byte> bytes) =>
        WriteFileAsync(path, file => file.WriteAsync(bytes).AsTask());

    private sealed class HelpWithExample(string example) : System.CommandLine.Invocation.SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var code = new System.CommandLine.Help.HelpAction().Invoke(parseResult);
            parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  {example}");
            return code;
        }
    }
}
