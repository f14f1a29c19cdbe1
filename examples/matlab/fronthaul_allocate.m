function result = fronthaul_allocate(url, H, F, g, settings)
%FRONTHAUL_ALLOCATE Have a fronthaul service allocate for one snapshot, from MATLAB or Octave.
%   H{m} is antennas x users, F{m} is CU antennas x antennas and g(m) is the FSO gain of RU m, all
%   linear. SETTINGS is a struct with any other fields of POST /allocate. RESULT is the job's result,
%   with D as a cell array. Its indices count from 0. An API key is taken from FRONTHAUL_API_KEY.
%
%   It calls curl, because Octave's webwrite cannot send JSON.

body = sprintf('{"H":%s,"F":%s,"g":%s', complex_matrices(H), complex_matrices(F), numbers(g));
if nargin > 4 && ~isempty(fieldnames(settings))
    others = jsonencode(settings);
    body = [body ',' others(2:end - 1)];
end
job = call([url '/allocate?wait=25'], [body '}']);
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

function text = complex_matrices(cells)
% jsonencode has no complex numbers, and flattens a matrix with one row or one column.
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
