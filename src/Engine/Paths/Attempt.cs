using GapSafe.Scans;
using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A step on its way to a proof: solved, then audited, then scanned. After a failure it is solved again.</summary>
/// <param name="step">Its place in the schedule.</param>
/// <param name="lambda">Its λ.</param>
/// <param name="spareResiduals">Those that the path's steps have let go. With many rows, dead ones would pile up faster than they are collected.</param>
internal sealed class Attempt(int step, double lambda, Stack<double[]> spareResiduals)
{
    /// <summary>Holds a residual, so it is let go as soon as no test is left for it.</summary>
    private Claim? claim;

    public int Step => step;

    public double Lambda => lambda;

    /// <summary>The latest solution, whatever became of it.</summary>
    public Solution? Solution { get; private set; }

    /// <summary>Whether it has passed an audit, and waits only for a scan.</summary>
    public bool IsAudited { get; private set; }

    public bool WasScanned { get; private set; }

    public bool IsProved { get; private set; }

    public Claim Claim => claim ?? throw new InvalidOperationException("The step awaits no test.");

    public Probe Probe => new(Claim.Residual, Claim.Sphere.Level, Claim.Sphere.Radius, Claim.Sphere.Ridge);

    /// <summary>Step 0, which is given and needs no proof.</summary>
    public static Attempt Given(double lambda, Snapshot point) =>
        new(0, lambda, []) { Solution = new(lambda, point, default, default), IsProved = true };

    /// <summary>Takes the iterate as the solution, with a certificate that covers the groups that were read.</summary>
    public void Keep(Iterate iterate, Certificate certificate, StepEffort effort, int[] read)
    {
        var spent = Solution?.Effort ?? default;
        var total = effort with
        {
            Epochs = effort.Epochs + spent.Epochs,
            NewtonSteps = effort.NewtonSteps + spent.NewtonSteps,
        };
        Solution = new(lambda, iterate.Save(), certificate, total);
        var residual = spareResiduals.TryPop(out var spare) ? spare : new double[iterate.Prediction.Residual.Length];
        iterate.Prediction.Residual.CopyTo(residual, 0);
        claim = new(residual, certificate.SafeSphere, read, Solution.Point, lambda);
    }

    /// <summary>Takes what an audit found among the held groups, and says whether the solution stands.</summary>
    public bool TakeAudit(ProbeResult result)
    {
        IsAudited = Take(result);
        if (!IsAudited)
        {
            DropClaim();
        }

        return IsAudited;
    }

    /// <summary>Takes what a scan found among the other groups, and says whether the solution is proved.</summary>
    public bool TakeScan(ProbeResult result)
    {
        IsProved = Take(result);
        IsAudited = false;
        WasScanned = true;
        DropClaim();
        return IsProved;
    }

    private void DropClaim()
    {
        spareResiduals.Push(Claim.Residual);
        claim = null;
    }

    private bool Take(ProbeResult result)
    {
        var effort = Solution!.Effort with
        {
            ActiveFeatures = Solution.Effort.ActiveFeatures + result.ActiveFeatures,
            ActiveGroups = Solution.Effort.ActiveGroups + result.ActiveGroups,
        };
        Solution = Solution with { Effort = effort };
        return result.DualNorm <= Claim.Sphere.Level;
    }
}
