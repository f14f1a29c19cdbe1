% Serves every user of an uneven network, over a band of 12 subbands. Start `fronthaul serve`, then run
% this script in MATLAB, or: octave-cli examples/matlab/band_demo.m

addpath(fileparts(mfilename('fullpath')));
url = getenv('FRONTHAUL_URL');
if isempty(url)
    url = 'http://127.0.0.1:8000';
end

rus = 2; antennas = 2; subbands = 12; taps = 3;
path_gain = [6e-5, 2e-5, 3e-6];
users = numel(path_gain);
rng(1);
H = cell(1, rus);
for m = 1:rus
    impulse = complex(randn(antennas, users, taps), randn(antennas, users, taps)) / sqrt(2 * taps);
    H{m} = path_gain .* fft(impulse, subbands, 3);
end

settings = struct('subbands', subbands, 'rf_capacity_bps', 4e8, 'fso_capacity_bps', 1e8, 'detection', 'mmse');
settings.H_error_variance = repmat(1e-3 * path_gain .^ 2, rus, 1);
settings.omit = 'D';
greedy = fronthaul_allocate(url, H, [], [], settings);

settings.objective = 'proportional_fair';
settings.min_rates_bps = 20e6;
settings.power_control = true;
fair = fronthaul_allocate(url, H, [], [], settings);

for k = 1:users
    fprintf('User %d: %5.1f Mbit/s for the best sum, or %5.1f Mbit/s at %4.1f mW if it is shared fairly\n', ...
        k, greedy.rates_bps(k) / 1e6, fair.rates_bps(k) / 1e6, fair.user_power_w(k) * 1e3);
end
if ~fair.min_rates_met
    disp('The floors are not met.');
end
