using System.CommandLine;
using System.Globalization;
using System.Numerics;
using NoisySqp.Protocol;

namespace NoisySqp.Cli.Serve;

/// <summary><c>noisysqp serve</c>: runs solvers for other processes.</summary>
internal sealed class ServeCommand
{
    private static readonly ServiceOptions Defaults = new();

    private readonly Option<string> pipe = new("--pipe") { HelpName = "PATH", Description = "Serve many clients on a Unix socket at this path." };
    private readonly Option<bool> stdio =
        new("--stdio") { Arity = ArgumentArity.Zero, Description = "Serve one client on standard input and output." };
    private readonly Option<string> state =
        new("--state") { HelpName = "FOLDER", Description = "Keep the solvers here, so that they outlive the service." };
    private readonly Option<double> idle = Limit("--idle-seconds", Defaults.IdleSeconds, "Destroy a solver that gets no call for this long.");
    private readonly Option<double> stall = Limit("--stall-seconds", Defaults.StallSeconds, "Drop a client that is stuck in a frame for this long.");
    private readonly Option<int> frameBytes = Limit("--max-frame-bytes", Defaults.MaxFrameBytes, "The longest frame that a client may send.");
    private readonly Option<int> clients = Limit("--max-clients", Defaults.MaxClients, "The most connections at once.");
    private readonly Option<int> solvers = Limit("--max-solvers", Defaults.MaxSolvers, "The most solvers at once.");
    private readonly Option<long> memoryBytes = Limit("--max-memory-bytes", Defaults.MaxMemoryBytes, "The most workspace of all solvers together.");

    public static Command Create()
    {
        var serve = new ServeCommand();
        var command = new Command("serve", "Run solvers for other processes, over MessagePack-RPC.")
        {
            serve.pipe, serve.stdio, serve.state, serve.idle, serve.stall, serve.frameBytes, serve.clients, serve.solvers, serve.memoryBytes,
        };
        command.SetAction(serve.Run);
        return command;
    }

    private static Option<T> Limit<T>(string name, T byDefault, string description)
        where T : struct, INumber<T> => new(name)
        {
            HelpName = "N",
            Description = description,
            DefaultValueFactory = _ => byDefault,
            CustomParser = given =>
            {
                string text = given.Tokens[0].Value;
                if (!T.TryParse(text == "inf" ? "Infinity" : text, NumberStyles.Float, CultureInfo.InvariantCulture, out T value))
                {
                    string kind = value is double ? "number" : "whole number within its range";
                    given.AddError($"{name} is {Messages.Quote(text)}; it must be a {kind}.");
                }

                return value;
            },
        };

    private int Run(ParseResult parsed)
    {
        string? path = parsed.GetValue(pipe);
        if (path is not null == parsed.GetValue(stdio))
        {
            throw new CommandException("serve needs either --pipe PATH or --stdio.");
        }

        using var interruption = new Interruption();
        using var log = new ServiceLog();
        try
        {
            using var service = new Service(Options(parsed) with { Log = log.Say });
            if (path is null)
            {
                service.ServeStreams(Console.OpenStandardInput(), Console.OpenStandardOutput(), interruption.Token);
            }
            else
            {
                service.ServePipe(path, () => log.Announce($"Listening on {path}"), interruption.Token);
            }

            service.Close();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InvalidDataException)
        {
            throw new CommandException(error.Message);
        }

        return ExitCode.Success;
    }

    private ServiceOptions Options(ParseResult parsed) => new()
    {
        StateFolder = parsed.GetValue(state),
        IdleSeconds = parsed.GetValue(idle),
        StallSeconds = parsed.GetValue(stall),
        MaxFrameBytes = parsed.GetValue(frameBytes),
        MaxClients = parsed.GetValue(clients),
        MaxSolvers = parsed.GetValue(solvers),
        MaxMemoryBytes = parsed.GetValue(memoryBytes),
    };
}
