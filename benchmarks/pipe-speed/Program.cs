using NoisySqp.PipeSpeed;

switch (args)
{
    case ["round-trip", string noisysqp]:
        return RoundTrip.Run(noisysqp) ? 0 : 1;
    case ["crowd", string noisysqp]:
        return Crowd.Run(noisysqp) ? 0 : 1;
    case ["echo", "--pipe", string pipe]:
        Echo.Serve(pipe);
        return 0;
    default:
        Console.Error.WriteLine("Usage: noisysqp-pipe-speed (round-trip | crowd) PATH_OF_NOISYSQP");
        return 2;
}
