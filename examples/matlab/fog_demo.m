% Allocates for one random snapshot in clear air and in fog. Start `fronthaul serve`, then run this
% script in MATLAB, or: octave-cli examples/matlab/fog_demo.m

addpath(fileparts(mfilename('fullpath')));
url = getenv('FRONTHAUL_URL');
if isempty(url)
    url = 'http://127.0.0.1:8000';
end

rus = 2; antennas = 4; users = 3; cu_antennas = 16;
rng(1);
rayleigh = @(rows, columns) complex(randn(rows, columns), randn(rows, columns)) / sqrt(2);
H = cell(1, rus); F = cell(1, rus);
for m = 1:rus
    H{m} = 2e-5 * rayleigh(antennas, users);
    F{m} = 4e-6 * rayleigh(cu_antennas, antennas);
end
settings = struct('quantization', 'rvq', 'detection', 'sic', 'weights', [1 1 2]);

for fog_db = [0 40]
    g = 0.01 * 10^(-fog_db / 10) * ones(1, rus);
    result = fronthaul_allocate(url, H, F, g, settings);
    fprintf('%2d dB of fog: %.1f Mbit/s, and the users get %.0f%% of the RF time\n', ...
        fog_db, result.sum_rate_bps / 1e6, 100 * result.alpha(1));
end
