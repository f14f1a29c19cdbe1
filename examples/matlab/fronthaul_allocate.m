function result = fronthaul_allocate(url, H, F, g, settings)
%FRONTHAUL_ALLOCATE Have a fronthaul service allocate for one snapshot, from MATLAB or Octave.
%   H{m} is antennas x users, F{m} is CU antennas x antennas and g(m) is the FSO gain of RU m, all
%   linear. SETTINGS is a struct with any other fields of POST /allocate. Pass [] for F or g if it holds
%   capacities in their place. RESULT is the job's result, with D as a cell array, and can be the next
%   warm_start. Its indices count from 0. An API key is taken from FRONTHAUL_API_KEY.
%
%   It calls curl, because Octave's webwrite cannot send JSON.

if nargin < 5
    settings = struct();
end
[settings.H, settings.F, settings.g] = deal(H, F, g);
if isfield(settings, 'warm_start') && isstruct(settings.warm_start)
    start = settings.warm_start;
    settings.warm_start = rmfield(start, setdiff(fieldnames(start), {'alpha', 'D', 'decompression_order'}));
end
job = call([url '/allocate?wait=25'], encode(settings, ''));
while any(strcmp(job.status, {'queued', 'running'}))
    job = call([url '/jobs/' job.id '?wait=25'], '');
end
if strcmp(job.status, 'cancelled')
    error('fronthaul:cancelled', 'The job was cancelled.');
elseif strcmp(job.status, 'failed')
    error(['fronthaul:' job.error.code], '%s', job.error.message);
end
result = job.result;
result.D = cellfun(@complex, blocks(result.D.re), blocks(result.D.im), 'UniformOutput', false);
end

function text = encode(value, name)
% jsonencode has no complex numbers, flattens an array of one row or one entry, and in Octave rounds 1e-16 to 0.
lists = {'g', 'rf_capacity_bps', 'fso_capacity_bps', 'weights', 'decoding_order', 'alpha', 'decompression_order'};
if isstruct(value)
    names = fieldnames(value);
    names = names(~structfun(@isempty, value));
    members = list(@(field) sprintf('"%s":%s', field, encode(value.(field), field)), names);
    text = ['{' members(2:end - 1) '}'];
elseif any(strcmp(name, {'H', 'F', 'D'}))
    text = complex_matrices(value);
elseif ~isnumeric(value)
    text = jsonencode(value);
elseif isscalar(value) && ~any(strcmp(name, lists))
    text = sprintf('%.17g', value);
else
    text = numbers(value);
end
end

function text = complex_matrices(cells)
matrix = @(A) list(@numbers, num2cell(A, 2));
text = sprintf('{"re":%s,"im":%s}', list(@(A) matrix(real(A)), cells), list(@(A) matrix(imag(A)), cells));
end

function text = numbers(values)
text = list(@(value) sprintf('%.17g', value), num2cell(values));
end

function text = list(write, items)
text = ['[' strjoin(cellfun(write, items(:)', 'UniformOutput', false), ',') ']'];
end

function cells = blocks(decoded)
% jsondecode gives a cell array for blocks of different sizes, and one array otherwise.
cells = decoded;
if ~iscell(decoded)
    n = size(decoded, 2);
    cells = arrayfun(@(m) reshape(decoded(m, :), n, n), (1:size(decoded, 1))', 'UniformOutput', false);
end
end

function reply = call(url, body)
% The key and the body go through files, since other users can see a command line.
headers = 'Content-Type: application/json';
if ~isempty(getenv('FRONTHAUL_API_KEY'))
    headers = sprintf('%s\nAuthorization: Bearer %s', headers, getenv('FRONTHAUL_API_KEY'));
end
files = {temporary(headers), temporary(body)};
cleanup = onCleanup(@() cellfun(@delete, files));
command = sprintf('curl -sS --max-time 60 -H "@%s" "%s"', files{1}, url);
if ~isempty(body)
    command = sprintf('%s --data-binary "@%s"', command, files{2});
end
[failed, text] = system([command ' 2>&1']);
if failed
    error('fronthaul:unreachable', '%s', text);
end
reply = jsondecode(text);
if isfield(reply, 'detail')
    error(['fronthaul:' reply.code], '%s', reply.detail);
end
end

function path = temporary(text)
path = tempname();
file = fopen(path, 'w');
fprintf(file, '%s', text);
fclose(file);
end
