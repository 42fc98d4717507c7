namespace GapSafe.Formats.Results;

internal sealed record GridPoint(double Tau, double Alpha, int Step, double Lambda, double Mean, double StandardError);

internal sealed record FoldPoint(double Tau, double Alpha, int Fold, int Step, double Lambda, double Error, double Gap, bool Converged);
