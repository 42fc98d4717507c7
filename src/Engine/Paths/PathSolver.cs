using GapSafe.Paths.Ridge;
using GapSafe.Scans;
using GapSafe.Screening;
using GapSafe.Solvers;
using GapSafe.Solvers.Descent;
using GapSafe.Solvers.Newton;

namespace GapSafe.Paths;

/// <summary>
/// Follows a λ grid: solves several steps on the candidates, proves them in one scan,
/// and redoes those that fail with more candidates.
/// </summary>
internal sealed class PathSolver
{
    /// <summary>Ridge makes no coefficient zero at any λ, so its grid starts where that of this α would.</summary>
    private const double AlphaForRidge = 0.001;

    private readonly PathProblem path;
    private readonly CancellationToken cancellation;
    private readonly double gap;
    private readonly Snapshot nullModel;
    private readonly CandidateCheck check;
    private readonly IRestrictedSolver solver;
    private readonly CandidateQuota quota;
    private readonly Eviction eviction;

    /// <summary>False for the papers' solvers, which take the grid as it is and read every candidate themselves.</summary>
    private readonly bool followsPath;
    private double? lambdaMax;

    public PathSolver(PathProblem path, FitOptions options, CancellationToken cancellation)
    {
        this.path = path;
        this.cancellation = cancellation;
        gap = options.Tolerance * path.Problem.GapUnit;
        nullModel = path.Iterate.Save();
        followsPath = options.Method.Solver == SolverKind.Auto;
        check = new CandidateCheck(path.Iterate);
        solver = followsPath
            ? new NewtonSolver(path.Iterate, check)
            : new DescentSolver(path.Iterate, options.Method, options.Observer);

        var reserve = CandidateReserve.For(path.Scan.CostPerFeature * path.Summary.Features);
        quota = new CandidateQuota(reserve, path.Summary.Groups);
        eviction = new Eviction(path, check, followsPath ? reserve.LeastRatio : 0);
    }

    /// <summary>The smallest λ at which every penalised coefficient is zero. Ask before solving.</summary>
    public double LambdaMax => lambdaMax ??= ScanNullModel();

    private int Quota => quota.For(path.Iterate.SupportGroups.Length);

    /// <summary>The proved solution at each λ, starting from the null model or from a stored step above them.</summary>
    public IEnumerable<Solution> Solve(double[] grid, PathStep? start)
    {
        var residualLength = path.Iterate.Prediction.Residual.Length;
        var schedule = new LambdaSchedule(grid, start?.Lambda ?? LambdaMax, refines: followsPath, residualLength);
        var record = new SolutionRecord(schedule, Begin(start), extrapolates: followsPath);
        var ridge = path.Problem.IsRidge ? RidgeBatch.For(path) : null;
        while (record.NextBatch() is [.., var last] batch)
        {
            ridge?.Settle(batch, gap, (attempt, own, certificate) => Keep(attempt, own, certificate, default), cancellation);
            SolveOnCandidates(batch, record);
            if (!followsPath || Audit(batch))
            {
                path.Set.Revise(eviction.Leaving(record), [], path.Scan, cancellation);
                path.Admit(Prove(batch, path.Problem.Alpha * schedule.Horizon(last.Step)), cancellation);
            }

            while (record.TakeProved() is { } solution)
            {
                yield return solution with { Effort = solution.Effort with { ValuesRead = path.TakeValuesRead() } };
            }
        }
    }

    private void SolveOnCandidates(Attempt[] batch, SolutionRecord record)
    {
        foreach (var attempt in batch)
        {
            if (!attempt.IsAudited)
            {
                record.LoadStart(attempt, path.Iterate);
                var (certificate, effort) = solver.Solve(attempt.Lambda, gap, cancellation);
                Keep(attempt, check, certificate, effort);
            }
        }
    }

    private void Keep(Attempt attempt, CandidateCheck reader, Certificate certificate, StepEffort effort)
    {
        attempt.Keep(reader.Iterate, certificate, effort, reader.LastRead);
        if (path.Problem.IsRidge)
        {
            // Its certificate has read every feature, and all of them are active.
            attempt.TakeAudit(new(0, path.Summary.Features, path.Summary.Groups));
        }
    }

    /// <summary>Tests the new solutions against the candidates that their solver did not read.</summary>
    private bool Audit(Attempt[] batch)
    {
        var fresh = Array.FindAll(batch, attempt => !attempt.IsAudited);
        var results = fresh.Length == 0 ? [] : check.Audit(Array.ConvertAll(fresh, attempt => attempt.Claim));
        var passed = true;
        for (var k = 0; k < fresh.Length; k++)
        {
            passed &= fresh[k].TakeAudit(results[k]);
        }

        return passed;
    }

    /// <summary>Tests the solutions against all other groups, and returns those that failed them or may soon enter.</summary>
    private Prospect[] Prove(Attempt[] batch, double nextLevel)
    {
        var purpose = batch[0].WasScanned ? ScanPurpose.Repeat : ScanPurpose.Advance;
        var reply = path.Set.Held.Length == path.Summary.Groups
            ? new ScanReply(new ProbeResult[batch.Length], [], 0)
            : path.ScanRest(Array.ConvertAll(batch, attempt => attempt.Probe), nextLevel, Quota, purpose, cancellation);
        var failures = 0;
        for (var k = 0; k < batch.Length; k++)
        {
            failures += batch[k].TakeScan(reply.Results[k]) ? 0 : 1;
        }

        if (failures > 0 && reply.Prospects.Length == 0)
        {
            throw new InvalidOperationException("A scan found a violation, and named no group for it.");
        }

        quota.Note(wasFilled: reply.Prospects.Length >= Quota, failures, batch.Length);
        eviction.Note(failures);
        return reply.Prospects;
    }

    /// <summary>Takes up the first candidates, and returns the point that the path starts from.</summary>
    private Snapshot Begin(PathStep? start)
    {
        // The papers' solvers start from every feature, and leave it to their rule to drop them. Ridge needs them all.
        if (path.Problem.IsRidge || (!followsPath && path.Scan.Resident is not null))
        {
            path.HoldAll(cancellation);
        }

        if (start is null)
        {
            return nullModel;
        }

        path.Import(start, cancellation);
        return path.Iterate.Save();
    }

    private double ScanNullModel()
    {
        var residual = path.Iterate.Prediction.Residual;
        var reply = path.ScanRest([new Probe([.. residual], 0, 0, 0)], 0, Quota, ScanPurpose.Advance, cancellation);
        path.Admit(reply.Prospects, cancellation);

        var table = path.Set.Table;
        var largestNorm = 0.0;
        for (var feature = 0; feature < table.Features; feature++)
        {
            largestNorm = Math.Max(largestNorm, table.Norm(feature) / Math.Max(table.Factor(feature), 1));
        }

        // Columns that the unpenalised ones explain leave only rounding error.
        var rounding = 1e-15 * largestNorm * Math.Sqrt(path.Problem.Setting.MeanSquare(residual));
        var dualNorm = reply.Results[0].DualNorm;
        var alpha = path.Problem.IsRidge ? AlphaForRidge : path.Problem.Alpha;
        return dualNorm > rounding && path.Problem.NullObjective > 0 ? dualNorm / alpha : 0;
    }
}
