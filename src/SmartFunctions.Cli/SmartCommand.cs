using System.CommandLine;
using System.Net;
using System.Runtime.InteropServices;
using SmartFunctions.Cli.Commands;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli;

/// <summary>The <c>smart</c> command: its subcommands, and the exit code for each kind of failure.</summary>
internal static class SmartCommand
{
    private const int Failure = 1,
        BadInput = 2,
        Interrupted = 130;

    public static RootCommand Build(Terminal terminal) =>
        new(
            "Measure in stages, stop on each unit as soon as the evidence allows, and keep false discoveries and missed signals under limits."
        )
        {
            ExperimentCommands.Init(terminal),
            ExperimentCommands.Inspect(terminal),
            ExperimentCommands.Stage(terminal),
            ExperimentCommands.Status(terminal),
            QualityCommand.Create(terminal),
            ExportCommands.Active(terminal),
            ExportCommands.Results(terminal),
            ExportCommands.Explain(terminal),
            ExportCommands.Report(terminal),
            ExportCommands.Exported(terminal),
            ExperimentCommands.Cancel(terminal),
            CorrectionCommands.Audit(terminal),
            CorrectionCommands.Undo(terminal),
            CorrectionCommands.Amend(terminal),
            CorrectionCommands.Retire(terminal),
            CorrectionCommands.Delete(terminal),
            KeepingCommands.Verify(terminal),
            KeepingCommands.Copy(terminal),
            CorrectionCommands.Clean(terminal),
            KeyCommands.Create(terminal),
            ReplayCommand.Create(terminal),
            PlanCommand.Create(terminal),
            SimulateCommand.Create(terminal),
            SampleCommand.Create(terminal),
            ServeCommands.Serve(terminal),
            ServeCommands.Demo(terminal),
            CheckCommand.Create(terminal),
        };

    public static async Task<int> RunAsync(string[] arguments, Terminal terminal)
    {
        // Without response files, an argument that starts with @ is only text.
        var parsed = Build(terminal)
            .Parse(
                arguments.Length > 0 ? arguments : ["--help"],
                new ParserConfiguration { ResponseFileTokenReplacer = null }
            );
        var command = parsed.CommandResult.Command;
        if (parsed.Errors.Count > 0 && parsed.Action is not System.CommandLine.Help.HelpAction)
        {
            terminal.Fail(Usage.FaultOf(parsed, arguments));
            terminal.Say($"See 'smart {(command is RootCommand ? "" : NameOf(command) + " ")}--help'.");
            return BadInput;
        }

        try
        {
            // Only a server and a check tidy up. Any other command may be killed at any moment, so Ctrl-C simply
            // ends it.
            using var stop = new CancellationTokenSource();
            using var interrupt = command.Name is "serve" or "demo" or "check"
                ? StopOn(PosixSignal.SIGINT, stop)
                : null;
            using var terminate = interrupt is not null ? StopOn(PosixSignal.SIGTERM, stop) : null;
            return await parsed.InvokeAsync(
                new()
                {
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                    Output = terminal.Text,
                    Error = terminal.Messages,
                },
                stop.Token
            );
        }
        catch (Exception error)
        {
            var cause = error is AggregateException all ? all.Flatten().InnerExceptions[0] : error;
            if (cause is OperationCanceledException { InnerException: not TimeoutException })
            {
                return Interrupted;
            }

            if (error.GetBaseException() is OutOfMemoryException || cause is OutOfMemoryException)
            {
                terminal.Fail(
                    $"the memory ran out at {Capacity.Memory >> 20} MiB, and the experiment is as it was. Send smaller files, or give the command more memory."
                );
                return Failure;
            }

            var expected =
                cause
                is InputException
                    or IOException
                    or InvalidDataException
                    or UnauthorizedAccessException
                    or HttpRequestException
                    or TaskCanceledException
                    or Azure.RequestFailedException;
            terminal.Fail(expected ? cause.Message : $"an unexpected fault: {cause}", CodeOf(cause));
            return cause is InputException ? BadInput : Failure;
        }
    }

    /// <summary>The kinds of fault that a program may want to treat apart.</summary>
    private static string? CodeOf(Exception cause) =>
        cause switch
        {
            InputException { IsLikelyMistake: true } => SettingValues.NameOf(RefusalCode.LikelyMistake),
            InputException { Code: { } code } => SettingValues.NameOf(code),
            InputException
            {
                InnerException: HttpRequestException
                {
                    StatusCode: HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden
                }
            } => "access",
            InvalidDataException => "damaged",
            HttpRequestException { StatusCode: not HttpStatusCode.InternalServerError }
            or HttpIOException
            or TaskCanceledException
            or Azure.RequestFailedException => "unreachable",
            _ => null,
        };

    private static string NameOf(Command command) =>
        command.Parents.OfType<Command>().FirstOrDefault() is { } parent and not RootCommand
            ? $"{parent.Name} {command.Name}"
            : command.Name;

    private static PosixSignalRegistration StopOn(PosixSignal signal, CancellationTokenSource stop) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            _ = stop.CancelAsync();
        });
}
