namespace NoisySqp.Model;

/// <summary>An algorithm behind the ask/tell loop. It adds requests, and keeps the workspace's answer up to date.</summary>
internal interface IMethod
{
    /// <summary>Starts from the answer's x.</summary>
    void Begin();

    /// <summary>Goes on from the answer's x after the bounds or constraints changed and the open requests were cancelled.</summary>
    void Resume();

    /// <summary>True once the answer has its final status; false at a pause.</summary>
    bool Run();
}
