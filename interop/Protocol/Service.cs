using NoisySqp.Protocol.Server;

namespace NoisySqp.Protocol;

/// <summary>Runs solvers for other processes, over MessagePack-RPC. This is <c>noisysqp serve</c>.</summary>
public sealed class Service : IDisposable
{
    private readonly ServiceOptions options;
    private readonly SolverTable solvers;
    private readonly Dispatcher dispatcher;
    private readonly SemaphoreSlim largeMessages = new(Connection.LargeMessagesAtOnce);

    /// <summary>Starts with the solvers in the state folder, if there is one.</summary>
    /// <exception cref="SolverException">An option is out of its range.</exception>
    /// <exception cref="IOException">The state folder is in use, or cannot be written.</exception>
    public Service(ServiceOptions? options = null)
    {
        this.options = options ?? new ServiceOptions();
        this.options.Check();
        solvers = new SolverTable(this.options);
        dispatcher = new Dispatcher(solvers, this.options);
    }

    /// <summary>Serves clients on a Unix stream socket that only this user can open, until <paramref name="stop"/>.</summary>
    /// <param name="path">Where to make the socket. Only a socket that nothing listens on is ever replaced.</param>
    /// <param name="onListening">Called once clients can connect.</param>
    /// <param name="stop">Closes every connection and removes the socket.</param>
    /// <exception cref="IOException">The path is in use, or cannot hold a socket.</exception>
    public void ServePipe(string path, Action? onListening, CancellationToken stop)
    {
        ArgumentNullException.ThrowIfNull(path);
        var clients = new PipeClients(options, Connect);
        using (var listener = new PipeListener(path))
        {
            onListening?.Invoke();
            listener.AcceptUntil(clients.Add, stop);
        }

        clients.Close();
    }

    /// <summary>Serves one client until its input ends, or until <paramref name="stop"/>.</summary>
    /// <exception cref="InvalidDataException">The client sent something that is not a valid frame.</exception>
    /// <exception cref="IOException">A stream failed.</exception>
    public void ServeStreams(Stream input, Stream output, CancellationToken stop = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(output);
        Connection connection = Connect(input, output, () => true);
        if (!stop.CanBeCanceled)
        {
            connection.Run();
            return;
        }

        // A read of standard input cannot be interrupted, so it gets a thread that can be left behind.
        Task serving = Task.Factory.StartNew(connection.Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task.WaitAny([serving, Task.Delay(Timeout.Infinite, stop)], CancellationToken.None);
        if (serving.IsCompleted)
        {
            serving.GetAwaiter().GetResult();
        }
    }

    /// <summary>Writes each solver's checkpoint to the state folder, if there is one, and frees them all.</summary>
    /// <exception cref="IOException">A checkpoint could not be written. The solver's file still holds every call that was answered.</exception>
    public void Close()
    {
        if (solvers.Close() is [string first, .. var others])
        {
            string more = others.Count == 0 ? "" : $" {others.Count} more could not be written either.";
            throw new IOException($"{first}{more} Every call that was answered is still in the state folder.");
        }
    }

    /// <summary>As <see cref="Close"/>, but a failure only goes to the log.</summary>
    public void Dispose() => solvers.Dispose();

    private Connection Connect(Stream input, Stream output, Func<bool> awaitInput) =>
        new(input, output, awaitInput, dispatcher, largeMessages, options);
}
